"""What the API takes. What it gives is the commands' own results."""
