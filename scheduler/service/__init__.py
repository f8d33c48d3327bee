"""`dawdle serve`: the HTTP API, the console, and solving without being asked."""
