"""What is known of a night, as records with no I/O: its log, progress, visibility and solution."""
