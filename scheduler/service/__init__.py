"""The long-running process: the HTTP API, and the server that carries it."""
