"""Compiled kernels, least squares, losses and starting points.

Private: programs use the names in `nmfviz.__all__`.
"""
