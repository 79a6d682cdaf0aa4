"""Text: files of prose, a table's column of text, and strings in memory."""
