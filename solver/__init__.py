"""Time-dependent MDPs."""
