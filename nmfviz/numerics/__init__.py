"""Compiled kernels, least squares, losses and starting points."""
