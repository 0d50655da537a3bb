"""The diversity check: a community against its average users and its single profiles."""
