"""Other ways to run a night, for a policy to be measured against."""
