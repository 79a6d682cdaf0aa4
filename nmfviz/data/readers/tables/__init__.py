"""Delimited text and xlsx files."""
