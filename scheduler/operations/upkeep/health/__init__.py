"""What is wrong with an observatory: its problems and its warnings."""
