"""Delimited text, GCT, xlsx, Parquet and DataFrames."""
