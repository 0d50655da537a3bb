"""One measure of a scenario over the values of some of its keys."""
