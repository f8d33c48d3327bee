"""Commands that plan a night, and show the plan."""
