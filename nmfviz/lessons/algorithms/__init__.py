"""How the answer is computed."""
