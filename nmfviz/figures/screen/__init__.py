"""Specs as Plotly figures, for pages and notebooks."""
