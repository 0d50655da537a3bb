"""From bug logs to the assessment of diverse pairs, and from a history to a bug log."""
