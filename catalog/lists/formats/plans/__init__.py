"""The plans of other observing programs, which hold instructions rather than rows."""
