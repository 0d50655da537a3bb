"""One measure of a scenario, as its keys vary."""
