"""Running one scenario: its summaries, its single histories and its closed forms."""
