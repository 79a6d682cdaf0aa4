"""What NMF is, and what to expect of its answer."""
