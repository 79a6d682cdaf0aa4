"""Specs as Matplotlib figures, for files."""
