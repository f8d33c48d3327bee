"""The product: planning, the store, answers, the command line and the service."""
