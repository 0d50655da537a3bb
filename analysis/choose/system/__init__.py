"""Fault-tolerant systems, judged from the same test cases run on each product."""
