"""All that a set of reports says about the faults and the groups."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from relgrow.analysis.calibrate.forecast import DRAWS, backtest, forecast
from relgrow.analysis.calibrate.inflow import recent_share
from relgrow.analysis.calibrate.pooling_fit import fit_pooling
from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.calibrate.shares import overlap, unseen_shares
from relgrow.analysis.calibrate.sizes import fit_sizes
from relgrow.analysis.estimate import Estimate, levels_of, quantiles
from relgrow.simulator.arrays import Floats
from relgrow.simulator.seeds import Purpose, generator

ENDS = ("", "_low", "_high")


class Calibration:
    """The estimates. Rates are reports per demand with usage, and else per report of the group.

    Attributes:
        new_faults: The faults that will be new in `ahead` times the use so far: value, low, high.
        unseen_share: The share of everybody's failure rate from faults that nobody has reported.
    """

    def __init__(self, reports: Reports, ahead: float, level: float, seed: int) -> None:
        self.reports, self.ahead, self.level, self.seed = reports, ahead, level, seed
        rng = self.stream(0)
        self.sizes, self.pooling = fit_sizes(reports, rng), fit_pooling(reports, rng)
        self.forecast = forecast(reports, self.sizes, ahead, rng)
        self.expected, self._variances = self._cells()
        self.shares = unseen_shares(reports, self.sizes, self.pooling, self._averted(rng), rng)
        # In a product that changes, what is unseen today shows in the latest reports.
        moving = self.forecast.changing and reports.min_count == 1
        today = recent_share(reports, DRAWS, rng) if moving else None
        self.is_recent = today is not None
        if today is not None:
            self.shares = self.shares.moved_to(today)
        self.new_faults = Estimate.of(self.forecast.new, level)
        self.unseen_share = Estimate.of(self.shares.overall, level)

    def stream(self, part: int) -> np.random.Generator:
        """Each part has its own random numbers, so the order of asking changes nothing."""
        return generator(self.seed, Purpose.SIZES, part)

    def _cells(self) -> tuple[Floats, Floats]:
        """Faults × groups: the mean and variance of the reports expected in a whole period."""
        reports = self.reports
        means, variances = self.pooling.rates(reports.table)
        if (short := reports.exposure < 1).any():
            whole = self.sizes.mean_size(reports.totals[short], reports.exposure[short])
            scale = whole[:, None] / means[short].sum(axis=1, keepdims=True)
            means[short] *= scale
            variances[short] *= scale**2
        return means, variances

    def _averted(self, rng: np.random.Generator) -> Floats:
        """Draws × groups of the reports that the fixes prevented."""
        gone = 1 - self.reports.exposure
        mean, variance = gone @ self.expected + 1e-12, gone**2 @ self._variances + 1e-24
        return rng.gamma(mean**2 / variance, variance / mean, (DRAWS, len(mean)))

    @cached_property
    def use(self) -> Floats:
        """What each group's rates are per: its demands, or else its expected reports."""
        usage = self.reports.usage
        return np.asarray(np.median(self.shares.total, axis=0)) if usage is None else usage

    @cached_property
    def yields(self) -> Floats:
        """Draws × groups: the new faults that one more unit of `use` brings."""
        if self.reports.usage is None:
            return self.shares.unseen
        return self.shares.unseen * self.rate_draws

    @cached_property
    def rate_draws(self) -> Floats:
        """Draws × groups of the reports per unit of `use`."""
        counted = self.reports.by_group + 0.5
        luck = self.stream(1).gamma(counted, 1 / counted, self.shares.total.shape)
        return self.shares.total * luck / self.use

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row for each group. Each estimate has its `_low` and `_high` beside it."""
        reports, met = self.reports, self.reports.table > 0
        columns = {
            "name": list(reports.groups),
            "reports": (reports.by_group + reports.after_fix).astype(int),
            "faults": met.sum(axis=0),
            "only_theirs": met[met.sum(axis=1) == 1].sum(axis=0),
            **self._ends("unseen_share", self.shares.unseen),
            "chance_worst": _chance_highest(self.shares.unseen * ~reports.catch_all),
            "chance_best_recruit": _chance_highest(self.yields * ~reports.catch_all),
        }
        if reports.usage is not None:
            columns |= {"usage": reports.usage, **self._ends("rate", self.rate_draws)}
            columns |= self._ends("unseen_rate", self.yields)
        if reports.min_count > 1:
            columns |= self._ends("unlisted_share", self.shares.unlisted)
        if reports.fixed.any():
            fixed = self.expected[reports.fixed].sum(axis=0) / self.expected.sum(axis=0)
            columns["fixed_share"] = fixed * (1 - np.median(self.shares.unlisted, axis=0))
        return pd.DataFrame(columns)

    @cached_property
    def overlap(self) -> pd.DataFrame:
        """The `share` of each `group`'s failure rate in faults that it was `reported_by`."""
        reports, names = self.reports, np.array(self.reports.groups, dtype=object)
        draws = overlap(reports, self.expected, self.shares, self.stream(2))
        pairs = {"group": names.repeat(len(names)), "reported_by": np.tile(names, len(names))}
        return pd.DataFrame(pairs | self._ends("share", draws.reshape(len(draws), -1)))

    @cached_property
    def q(self) -> pd.DataFrame:
        """Faults × groups: the mean of each rate."""
        faults = pd.Index(self.reports.faults, name="fault")
        return pd.DataFrame(self.expected / self.use, faults, list(self.reports.groups))

    def rates(self, most: int | None = None) -> pd.DataFrame:
        """A row for each fault and group, the most reported first: its `mean` rate and estimate.

        Each posterior is taken as the gamma with its mean and variance.
        """
        reports = self.reports
        rows = np.argsort(-reports.totals, kind="stable")[:most]
        means = self.expected[rows] / self.use
        shapes = np.log(self.expected[rows] ** 2 / self._variances[rows])
        grid = np.linspace(shapes.min(), shapes.max() + 1e-9, 2000)
        columns = {
            "fault": np.array(reports.faults, dtype=object)[rows].repeat(len(reports.groups)),
            "group": np.tile(np.array(reports.groups, dtype=object), len(rows)),
            "reports": reports.table[rows].astype(int).ravel(),
            "mean": means.ravel(),
        }
        for end, chance in zip(ENDS, levels_of(self.level), strict=True):
            ratios = special.gammaincinv(np.exp(grid), chance) / np.exp(grid)
            columns[f"rate{end}"] = (means * np.interp(shapes, grid, ratios)).ravel()
        return pd.DataFrame(columns)

    @cached_property
    def backtest(self) -> pd.DataFrame:
        """The forecast as it would have been made on earlier dates. Empty without dates."""
        return backtest(self.reports, self.ahead, self.level, self.stream(3))

    @cached_property
    def discovery(self) -> pd.DataFrame:
        """The faults seen against `use`, which is 1 today, with the interval of what is to come.

        Without dates, the past is the mean over all orders of the reports.
        """
        reports, past = self.reports, np.linspace(0, 1, 201)[:-1]
        if reports.timeline is None:
            counts, faults = np.unique(reports.totals, return_counts=True)
            seen = (1 - (1 - past[:, None]) ** counts) @ faults
        else:
            seen = np.searchsorted(np.sort(reports.first_times(self.stream(4))), past).astype(float)
        coming = len(reports.faults) + quantiles(self.forecast.paths, self.level)
        ends = {f"faults{end}": np.append(seen, x) for end, x in zip(ENDS, coming, strict=True)}
        return pd.DataFrame({"use": np.append(past, 1 + self.forecast.use), **ends})

    def _ends(self, name: str, draws: Floats) -> dict[str, Floats]:
        return {name + end: x for end, x in zip(ENDS, quantiles(draws, self.level), strict=True)}


def _chance_highest(draws: Floats) -> Floats:
    return np.bincount(draws.argmax(axis=1), minlength=draws.shape[1]) / len(draws)
