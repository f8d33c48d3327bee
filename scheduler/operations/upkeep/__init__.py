"""Looking after the observatory, and looking back at its nights."""
