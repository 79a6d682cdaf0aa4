"""Where data comes from: samples, downloads, files and arrays in memory."""
