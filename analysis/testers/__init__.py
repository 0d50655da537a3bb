"""The best use of a budget of test demands."""
