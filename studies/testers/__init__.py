"""Spending a budget of test demands."""
