"""Commands for during the night."""
