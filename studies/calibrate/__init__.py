"""`relgrow calibrate`."""
