"""WAV, FLAC, OGG, MP3 and AIFF files."""
