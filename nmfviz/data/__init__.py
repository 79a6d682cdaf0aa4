"""Datasets: readers, preparation, samples and downloads.

Private: programs use the names in `nmfviz.__all__`.
"""
