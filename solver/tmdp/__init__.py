"""Time-dependent MDPs, after Boyan and Littman, "Exact Solutions to Time-Dependent MDPs" (NIPS 2000)."""
