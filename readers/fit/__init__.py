"""Failure logs, as people have them."""
