"""The statistics of many curves, from histories that were kept until the end.

With very many groups, the histories take far less room than a histogram for each group and time.
The curves are then worked out a few at a time, and their quantiles are exact.
"""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.analysis.summaries.streaming import ranks_of
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.history import Histories

# Histograms are cheap for fewer cells than this, and let workers share the sums.
FEWEST_CELLS = 2**13
# A histogram takes about as much room as this many numbers.
NUMBERS_EACH_CELL = 128
# The most numbers that are kept, the most in one curve, and how many are worked out at once.
MOST_KEPT, MOST_EACH_CURVE, AT_ONCE = 2**25, 2**23, 2**21


def worth_keeping(curves: CurveIndex, replications: int) -> bool:
    model, cells = curves.model, len(curves.entries) * curves.model.points
    kept = replications * model.faults.has.size * (len(model.groups) if model.fixing.local else 1)
    return (
        model.draw is None
        and cells >= FEWEST_CELLS
        and kept <= min(NUMBERS_EACH_CELL * cells, MOST_KEPT)
        and replications * model.points <= MOST_EACH_CURVE
    )


def statistics(curves: CurveIndex, histories: Histories, levels: Sequence[float]) -> Floats:
    """(2 + levels, times, curves): the mean, the sd and the quantiles."""
    count, points = len(histories), curves.model.points
    found = np.empty((2 + len(levels), points, curves.width))
    ranks, step = ranks_of(levels, count) - 1, max(AT_ONCE // (count * points), 1)
    for index, own in enumerate(curves.curve_groups):
        presence, results = GridPresence(curves, index, histories), found[:, :, own.columns]
        for first in range(0, results.shape[2], step):
            columns = np.s_[..., first : first + step]
            weights = own.weights.map(itemgetter(columns)).map(np.ascontiguousarray)
            _summarise(presence.by_time(weights), ranks, results[columns])
    return curves.pick(found)


def _summarise(values: Floats, ranks: Ints, results: Floats) -> None:
    """Fill `results`, (2 + ranks, times, columns), from `values`, (times, histories, columns)."""
    count, step = values.shape[1], max(2**15 // values[0].size, 1)
    # A few times at once stay in the processor's cache.
    for times in (slice(first, first + step) for first in range(0, len(values), step)):
        own = values[times].swapaxes(1, 2).copy()
        own.sort()
        results[2:, times] = own[..., ranks].transpose(2, 0, 1)
        results[0, times] = mean = np.minimum(
            np.maximum(own.sum(axis=2) / count, own[..., 0]), own[..., -1]
        )
        own -= mean[..., None]
        results[1, times] = np.sqrt(np.vecdot(own, own) / (count - 1)) if count > 1 else np.nan
