"""Saved runs, factor files, captions, scripts and bundles."""
