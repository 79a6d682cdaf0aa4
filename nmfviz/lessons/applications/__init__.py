"""NMF at work on text, damaged pictures, signals and sound."""
