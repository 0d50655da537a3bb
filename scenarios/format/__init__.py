"""Scenario files: their keys, reading them, and turning them into a model."""
