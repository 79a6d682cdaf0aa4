"""The Data page: loading and preparing a dataset."""
