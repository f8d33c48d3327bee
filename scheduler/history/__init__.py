"""Reading the log afterwards: the account of a night, and how long moves really take."""
