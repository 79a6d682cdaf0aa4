"""Settings and their validation, the loop, stopping, encoding, and the plain result."""
