"""`relgrow pair`: what a second product buys, judged from bug reports."""
