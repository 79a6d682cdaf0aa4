"""The data inside a saved run."""
