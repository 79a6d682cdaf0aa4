"""Explore."""

from nmfviz.ui import shell

shell.enter()
