"""Random streams."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """One stream per purpose, so that changing one part of a scenario leaves the other draws alone.

    The numbers are part of what a seed means: never change them.
    """

    SIZES = 0
    FIXES = 1
    DELAYS = 2
    DEMANDS = 3
    VENDOR = 4
    FAILURES = 5
    MEMBERS = 6
    NEXT_FAILURE = 7
    SIZE_TRIAL = 8
    APPEARS = 9
    STAYS_OPEN = 10
    BACKLOG = 11
    QUEUE = 12
    REGRESSIONS = 13
    BEHAVIOURS = 14
    DRAWS = 15
    PICKS = 16


def generator(seed: int, purpose: Purpose, *key: int) -> np.random.Generator:
    """The stream of `seed` for a purpose and, within it, a block, history or user."""
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), *key))
    return np.random.Generator(np.random.PCG64(sequence))
