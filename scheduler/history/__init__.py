"""`dawdle report` and `learn`: reading the log afterwards."""
