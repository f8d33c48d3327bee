"""`dawdle log`, `close`, `open` and `forecast`: writing what has happened."""
