"""The ensemble engine: exact in distribution, and vectorised across histories."""
