"""The vendors' side: the backlog, how busy the fixers are, and how long fixes take."""

import numpy as np
import pandas as pd

from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.streaming import Moments, Spread
from relgrow.analysis.views import time_index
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
        totals = {"backlog": Spread(shape), "busy": Moments(shape)}
        for product in range(shape[0]):
            totals |= {f"to_fix {product}": Spread(()), f"wait {product}": Moments(())}
        return totals

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        work, times = histories.work, self.model.times
        assert work is not None

        def so_far(when: Floats, weighted: bool = False) -> Floats:
            return self._so_far(work, len(histories), when, weighted)

        ended = so_far(work.ended)
        totals["backlog"].add(so_far(work.opened) - ended)
        spent = (so_far(work.started) - ended) * times
        totals["busy"].add(spent - so_far(work.started, True) + so_far(work.ended, True))
        fixed = histories.fixed if histories.fixed_for is None else histories.fixed_for.min(axis=1)
        for product in range(len(self.model.products)):
            done = np.isfinite(fixed[:, product])
            taken = fixed[:, product][done] - histories.reported[:, product][done]
            totals[f"to_fix {product}"].add(taken)
            begun = (work.product == product) & np.isfinite(work.started)
            totals[f"wait {product}"].add(work.started[begun] - work.opened[begun])

    def _so_far(self, work: Work, count: int, when: Floats, weighted: bool) -> Floats:
        """(histories, products, times): how many of `when` have come, or the sum of those."""
        shape = (count, len(self.model.products), self.model.points + 1)
        cells = np.ravel_multi_index(
            (work.history, work.product, time_index(self.model, when)), shape
        )
        weights = np.where(np.isfinite(when), when if weighted else 1.0, 0.0)
        arrived = np.bincount(cells, weights, minlength=int(np.prod(shape))).reshape(shape)
        return np.cumsum(arrived[:, :, :-1], axis=2, dtype=np.float64)


def _people(model: Model) -> Floats:
    """Each vendor's fixers; NaN where they are unlimited."""
    return np.array(model.fixing.fixers or [None] * len(model.products), dtype=np.float64)


def backlog_table(model: Model, totals: Totals) -> pd.DataFrame:
    """A row per time and product. Busy fixers are the mean since the time before."""
    backlog: Spread = totals["backlog"]
    # A backlog is a whole number, and rounding makes its quantiles exact below 128.
    low, middle, high = np.rint(backlog.quantiles([0.05, 0.5, 0.95]))
    busy = np.maximum(np.diff(totals["busy"].mean, prepend=0.0), 0) / model.times[1]
    columns = {
        "mean_backlog": backlog.moments.mean,
        "q05": low,
        "q50": middle,
        "q95": high,
        "busy_fixers": busy,
        "utilisation": np.minimum(busy / _people(model)[:, None], 1),
    }
    return pd.DataFrame(
        {
            "time": np.repeat(model.times, len(model.products)),
            "product": list(model.products) * model.points,
        }
        | {name: values.T.ravel() for name, values in columns.items()}
    )


def vendor_table(model: Model, totals: Totals) -> pd.DataFrame:
    """A row per product. Times are over the fixes and attempts that were made by the horizon."""
    backlog: Moments = totals["backlog"].moments
    rows = []
    for index, (name, people) in enumerate(zip(model.products, _people(model), strict=True)):
        to_fix: Spread = totals[f"to_fix {index}"]
        median, high = to_fix.quantiles([0.5, 0.95])
        busy = totals["busy"].mean[index, -1] / model.horizon
        rows.append(
            {
                "product": name,
                "fixers": people,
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
    parts = [
        pd.DataFrame(
            {
                "product": name,
                "share": LEVELS,
                "time": totals[f"to_fix {i}"].quantiles(list(LEVELS)),
            }
        )
        for i, name in enumerate(model.products)
    ]
    return pd.concat(parts, ignore_index=True)
