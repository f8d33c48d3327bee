"""Value iteration, compiled: from a model laid out as tables to its value functions."""
