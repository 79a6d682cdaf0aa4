"""The Rank page: a sweep over ranks, and its verdict."""
