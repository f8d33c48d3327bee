"""Commands that look back at the log."""
