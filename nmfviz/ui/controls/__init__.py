"""The widgets that choose data and settings."""
