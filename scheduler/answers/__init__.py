"""What next? Answered from a solved night and the log, with neither astropy nor numba."""
