"""`relgrow fit`: growth models and a forecast from a failure log."""
