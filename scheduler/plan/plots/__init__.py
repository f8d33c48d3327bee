"""Pictures of a solved night. Each is a function from a `Scene` to a figure, and none needs a display."""
