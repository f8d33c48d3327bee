"""`dawdle log import`: exposures from a table or from FITS headers."""
