"""What is kept for a visitor from page to page."""
