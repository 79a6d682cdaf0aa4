"""The Lessons page: one lesson at a time, with its controls."""
