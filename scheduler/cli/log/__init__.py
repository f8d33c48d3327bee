"""Commands that write the log."""
