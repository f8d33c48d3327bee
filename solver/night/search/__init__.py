"""The search for a good order. Nothing here need be exact: the order that it finds is solved exactly."""
