"""The one loop, its result, saved runs and background jobs.

Private: programs use the names in `nmfviz.__all__`.
"""
