"""How a solved night is stored, checked, and upgraded from earlier formats."""
