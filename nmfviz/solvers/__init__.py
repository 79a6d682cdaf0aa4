"""The algorithms, one file a family, each record beside its code.

Private: programs use the names in `nmfviz.__all__`.
"""
