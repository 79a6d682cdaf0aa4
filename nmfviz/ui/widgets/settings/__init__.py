"""The widgets that choose a run's settings."""
