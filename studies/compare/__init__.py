"""Plans on the same random numbers: the mechanism of `compare` and `sweep`."""
