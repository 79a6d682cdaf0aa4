"""What a result means: matching, sparsity, choice of rank, audio separation.

Private: programs use the names in `nmfviz.__all__`.
"""
