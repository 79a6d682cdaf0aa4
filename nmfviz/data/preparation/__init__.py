"""What is done to a Dataset between reading and factorizing it."""
