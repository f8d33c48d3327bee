"""`dawdle targets` and `opportunity`: keeping the catalogue."""
