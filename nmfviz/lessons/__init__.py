"""The papers' experiments, one file each.

Private: programs use the names in `nmfviz.__all__`.
"""
