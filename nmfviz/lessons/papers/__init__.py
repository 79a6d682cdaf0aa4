"""“Against the paper”: our figures beside the five papers' own, and only on the same data."""
