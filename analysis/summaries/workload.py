"""The vendors' side: the backlog, how busy the fixers are, and how long fixes take."""

from functools import partial

import numpy as np
import pandas as pd

from relgrow.analysis.curves import time_index
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.streaming import CountQuantiles, Moments, Spread
from relgrow.simulator.arrays import Floats
from relgrow.simulator.history import Histories, Work
from relgrow.simulator.model import Model

LEVELS = np.arange(1, 200) / 200


class WorkloadCollector:
    """For a model in which fixes take time."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def empty(self) -> Totals:
        shape = (len(self.model.products), self.model.points)
        totals: Totals = {"backlog": Spread(shape, CountQuantiles), "busy": Moments(shape)}
        totals["restaffed"], totals["fixers"] = np.zeros((2, shape[0]))
        for product in range(shape[0]):
            totals |= {f"to_fix {product}": Spread(()), f"wait {product}": Moments(())}
        return totals

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        work, times = histories.work, self.model.times
        assert work is not None
        so_far = partial(self._so_far, work, len(histories))
        ended = so_far(work.ended)
        totals["backlog"].add(so_far(work.opened) - ended)
        spent = (so_far(work.started) - ended) * times
        totals["busy"].add(
            spent - so_far(np.maximum(work.started, 0), True) + so_far(work.ended, True)
        )
        totals["fixers"] += np.array(self.model.fixing.fixers or [None], dtype=float) * len(
            histories
        )
        if histories.restaffed is not None:
            totals["restaffed"] += histories.restaffed.sum(axis=0)
        for product in range(len(self.model.products)):
            totals[f"to_fix {product}"].add(_times_to_fix(histories, product))
            begun = (work.product == product) & np.isfinite(work.started)
            totals[f"wait {product}"].add(work.started[begun] - work.opened[begun])

    def _so_far(self, work: Work, count: int, when: Floats, weighted: bool = False) -> Floats:
        """(histories, products, times): how many of `when` have come, or the sum of those."""
        shape = (count, len(self.model.products), self.model.points + 1)
        cells = (work.history * shape[1] + work.product) * shape[2] + time_index(self.model, when)
        weights = np.where(np.isfinite(when), when if weighted else 1.0, 0.0)
        arrived = np.bincount(cells, weights, minlength=int(np.prod(shape))).reshape(shape)
        return np.cumsum(arrived[:, :, :-1], axis=2, dtype=np.float64)


def _times_to_fix(histories: Histories, product: int) -> Floats:
    """From first report to first fix, for the faults and regressions that were fixed."""
    fixed = histories.fixed if histories.fixed_for is None else histories.fixed_for.min(axis=1)
    fixed, reported = fixed[:, product], histories.reported[:, product]
    if (new := histories.regressions) is not None:
        own = new.product == product
        first = new.fixed if new.fixed_for is None else new.fixed_for.min(axis=1)
        fixed, reported = np.append(fixed, first[own]), np.append(reported, new.reported[own])
    done = np.isfinite(fixed)
    return np.asarray(fixed[done] - reported[done])


def _people(totals: Totals) -> Floats:
    """Each vendor's mean fixers; NaN where they are unlimited, or a behaviour changed them."""
    people = totals["fixers"] / totals["busy"].count
    return np.where(totals["restaffed"], np.nan, people)


def backlog_table(model: Model, totals: Totals) -> pd.DataFrame:
    """A row per time and product. Busy fixers are the mean since the time before."""
    backlog: Spread = totals["backlog"]
    low, middle, high = backlog.quantiles([0.05, 0.5, 0.95])
    busy = np.maximum(np.diff(totals["busy"].mean, prepend=0.0), 0) / model.times[1]
    columns = {
        "mean_backlog": backlog.moments.mean,
        "q05": low,
        "q50": middle,
        "q95": high,
        "busy_fixers": busy,
        "utilisation": np.minimum(busy / _people(totals)[:, None], 1),
    }
    rows = pd.MultiIndex.from_product([model.times, model.products], names=["time", "product"])
    return pd.DataFrame(
        {name: each.T.ravel() for name, each in columns.items()}, rows
    ).reset_index()


def vendor_table(model: Model, totals: Totals) -> pd.DataFrame:
    """A row per product. Times are over the fixes and attempts that were made by the horizon."""
    backlog: Moments = totals["backlog"].moments
    rows = []
    for index, (name, people) in enumerate(zip(model.products, _people(totals), strict=True)):
        to_fix: Spread = totals[f"to_fix {index}"]
        median, high = to_fix.quantiles([0.5, 0.95])
        busy = totals["busy"].mean[index, -1] / model.horizon
        rows.append(
            {
                "product": name,
                "fixers": np.rint(people),
                "mean_fixes": to_fix.moments.count / backlog.count,
                "mean_wait": float(totals[f"wait {index}"].mean),
                "mean_time_to_fix": float(to_fix.moments.mean),
                "median_time_to_fix": median,
                "q95_time_to_fix": high,
                "peak_backlog": backlog.mean[index].max(),
                "final_backlog": backlog.mean[index, -1],
                "busy_fixers": busy,
                "utilisation": min(busy / people, 1),
            }
        )
    return pd.DataFrame(rows).astype({"fixers": "Int64"})


def fix_time_table(model: Model, totals: Totals) -> pd.DataFrame:
    """The distribution of the time from first report to fix: a row per product and share."""
    times = [totals[f"to_fix {i}"].quantiles(list(LEVELS)) for i in range(len(model.products))]
    rows = pd.MultiIndex.from_product([model.products, LEVELS], names=["product", "share"])
    return pd.DataFrame({"time": np.concatenate(times)}, index=rows).reset_index()
