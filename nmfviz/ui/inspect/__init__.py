"""The Inspect page: a file for each tab, or group of tabs."""
