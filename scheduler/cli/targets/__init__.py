"""`dawdle targets` and `dawdle opportunity`."""
