"""The [uncertain] of a scenario: its unknowns, their joint draws, and the model of each draw."""
