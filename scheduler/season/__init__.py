"""`dawdle season`, and the prices by which each night is planned for the good of later ones."""
