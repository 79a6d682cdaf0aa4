"""A dataset, a result or an analysis in; a figure spec out."""
