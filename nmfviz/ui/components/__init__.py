"""What we draw in the browser ourselves, each with its JavaScript and CSS beside it."""
