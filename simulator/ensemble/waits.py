"""Exponential waits, of which only those that end within some time are wanted.

Both functions give the flat indices of those cells of `within`, and their waits. `rate` is
broadcast against it. Each cell has its own variate whatever the rates are, so that two models can
share their random numbers.
"""

import numpy as np

from relgrow.simulator.arrays import Floats, Ints


def waits(rng: np.random.Generator, rate: Floats, within: Floats) -> tuple[Ints, Floats]:
    """For when many end in time."""
    wait = rng.standard_exponential(within.shape)
    with np.errstate(all="ignore"):
        wait /= rate
    cells = np.flatnonzero(wait < within)
    return cells, wait.take(cells)


def rare_waits(rng: np.random.Generator, rate: Floats, within: Floats) -> tuple[Ints, Floats]:
    """For when few do. A wait is −log(1 − U) / rate, which is at least U / rate.

    So U's leading 32 bits rule most cells out, and only the others get the rest of its bits.
    """
    raw = rng.bit_generator.random_raw((within.size + 1) // 2)
    leading = raw.astype("<u8", copy=False).view("<u4")[: within.size].reshape(within.shape)
    cells = np.flatnonzero(leading < within * (rate * 2.0**32))
    uniform = (leading.take(cells) + rng.random(cells.size)) / 2.0**32
    with np.errstate(all="ignore"):
        wait = -np.log1p(-uniform) / rate.take(cells % rate.size)
    in_time = wait < within.take(cells)
    return cells[in_time], wait[in_time]
