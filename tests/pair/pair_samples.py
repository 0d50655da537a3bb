"""Samples drawn straight from the extended Littlewood model, without the simulator."""

import numpy as np

from relgrow.analysis.pair.discoveries import Discoveries

nan = np.nan


def observed(usage, rows):
    """Discoveries from rows of (time in A, time in B, common)."""
    rows = np.array(rows, dtype=float).reshape(-1, 3)
    return Discoveries(
        products=("A", "B"),
        usage=np.array(usage, dtype=float),
        times=rows[:, :2],
        common=rows[:, 2] == 1,
    )


def draw(rng, faults, shape, rate, usage):
    """The discoveries, and the total rate of the common faults that nobody found."""
    kind = np.repeat([0, 1, 2], faults)
    rates = np.maximum(rng.gamma(shape, 1 / rate, len(kind)), 1e-290)
    times = rng.exponential(size=(len(kind), 2)) / rates[:, None]
    present = np.column_stack([kind != 1, kind != 0])
    times[~present | (times > usage)] = nan
    seen = ~np.isnan(times).all(axis=1)
    rows = np.column_stack([times, kind == 2])[seen]
    return observed(usage, rows), rates[~seen & (kind == 2)].sum()


def log_text(data):
    """The discoveries as a bug log."""
    lines = ["fault,reported_in,time,A,B"]
    for fault, (times, common) in enumerate(zip(data.times, data.common, strict=True)):
        for side, answers in enumerate(("yes,no", "no,yes")):
            if not np.isnan(times[side]):
                cells = "yes,yes" if common else answers
                lines.append(f"f{fault},{'AB'[side]},{float(times[side])!r},{cells}")
    return "\n".join(lines) + "\n"
