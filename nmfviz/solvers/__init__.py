"""The algorithms, one file a family, each record beside its code."""
