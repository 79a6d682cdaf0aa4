"""The Explore page: one run at a time."""
