"""Summaries of histories that stream and merge, so that memory does not grow with them."""
