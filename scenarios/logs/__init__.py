"""Failure logs: reading them as people have them, and writing a scenario from a fit."""
