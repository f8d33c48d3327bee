"""Commands for a first look and a new observatory."""
