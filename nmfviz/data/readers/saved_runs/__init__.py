"""The data inside a saved run, and the parts of the format that `export` shares."""
