"""Commands that set up and look after an observatory."""
