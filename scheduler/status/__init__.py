"""`dawdle status`: problems, warnings and notifications."""
