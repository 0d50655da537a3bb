"""The cheapest product for each module, within a limit on the failure rate (Jung et al.)."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from relgrow.analysis.choose.catalogue import ROUNDING, Offer, Selection, programme
from relgrow.analysis.choose.costcurve import Step, exact_to_next, find_steps
from relgrow.analysis.choose.programme import OutOfTime, Programme, Solution
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class ModuleChoice:
    """A catalogue and a limit. Each answer is worked out when it is first asked for."""

    offers: tuple[Offer, ...]
    call_rate: float
    max_failure_rate: float
    linear: bool = False
    time_limit: float = 30.0
    source: str = "the catalogue"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        limit = self.max_failure_rate
        for name, allowed, wanted in (
            ("call_rate", 1e-30 <= self.call_rate <= 1e30, "from 1e-30 to 1e30"),
            ("max_failure_rate", not limit or 1e-50 <= limit <= 1e30, "0, or 1e-50 to 1e30"),
            ("time_limit", self.time_limit > 0, "above 0 seconds"),
        ):
            if not allowed:
                raise InputError(f"{option(name)} must be {wanted}, not {getattr(self, name):g}")

    @cached_property
    def best(self) -> Selection | None:
        """The cheapest choice within the limit (of equals, the most reliable), or None."""
        return self._best(self._cost, self._load, self._load_limit)

    @cached_property
    def safest(self) -> Selection:
        """The choice with the lowest failure rate (of equals, the cheapest)."""
        found = self._best(self._load, self._cost, math.inf)
        if found is None:
            raise InputError(
                f"{self.source}: whatever the limit, no choice of one product for each module "
                "obeys all of the 'requires' and 'excludes' entries"
            )
        return found

    @property
    def cost_floor(self) -> float | None:
        """What no choice within the limit can undercut: the best one's cost, if that is proven."""
        if self.best is None or self.best.proven:
            return self.best.cost if self.best else None
        return self._programme.lower_bound(self._cost, self._load, self._load_limit)

    @property
    def curve(self) -> pd.DataFrame:
        """Cost against the limit: each row's `cost` is the least that meets its `limit`.

        Where `exact_to_next` holds, the cost stays the same up to the next row's limit; elsewhere
        there may be further steps between the two.
        """
        rows = [(x.failure_rate, x.cost, x.proven) for x, _ in self._steps]
        table = pd.DataFrame(rows, columns=["limit", "cost", "proven"])
        table.insert(2, "exact_to_next", exact_to_next(self._steps))
        # When nearly every call fails, different loads have one rate, and only the cheapest counts.
        hidden = table["limit"].shift(-1) <= table["limit"] * (1 + ROUNDING)
        return table[~hidden].reset_index(drop=True)

    @overload
    def plot(self, *, ax: None = None) -> "Figure": ...
    @overload
    def plot(self, *, ax: "Axes") -> "Axes": ...
    def plot(self, *, ax: "Axes | None" = None) -> Any:
        """Cost against the limit: a new figure, or drawn on `ax`, which is then returned."""
        from relgrow.analysis.choose.plots import plot_costs

        figure = plot_costs(self.curve, self.max_failure_rate, self.best, ax)
        return ax or figure

    def rate(self, load: float) -> float:
        """The system's failure rate when Σ λ s is `load`."""
        return self.call_rate * (load if self.linear else -math.expm1(-load))

    @property
    def _load_limit(self) -> float:
        share = self.max_failure_rate / self.call_rate * (1 + ROUNDING)
        if self.linear:
            return share
        return -math.log1p(-share) if share < 1 else math.inf

    @cached_property
    def _programme(self) -> Programme:
        return programme(self.offers)

    @cached_property
    def _cost(self) -> Floats:
        return np.array([offer.cost for offer in self.offers], dtype=float)

    @cached_property
    def _load(self) -> Floats:
        return np.array([offer.failure_rate * offer.sojourn_time for offer in self.offers], float)

    def _best(self, first: Floats, second: Floats, limit: float) -> Selection | None:
        """The least `first` with `second` within `limit`; among equals, the least `second`."""
        deadline = time.monotonic() + self.time_limit
        try:
            found = self._programme.minimise(first, second, limit, deadline)
        except OutOfTime:
            raise InputError(
                f"{self.source}: no choice was found or ruled out in {self.time_limit:g} seconds; "
                f"raise {option('time_limit')}"
            ) from None
        if found is None:
            return None
        level = math.fsum(first[found.chosen]) * (1 + ROUNDING / 100)
        with suppress(OutOfTime):
            equal = self._programme.minimise(second, first, level, deadline) or found
            if math.fsum(second[equal.chosen]) < math.fsum(second[found.chosen]):
                found = Solution(equal.chosen, found.proven)
        return self._selection(found)

    def _selection(self, found: Solution) -> Selection:
        chosen = found.chosen[np.argsort(self._programme.group[found.chosen])]
        load = math.fsum(self._load[chosen])
        return Selection(
            offers=tuple(self.offers[index] for index in chosen),
            cost=math.fsum(self._cost[chosen]),
            load=load,
            failure_rate=self.rate(load),
            proven=found.proven,
        )

    @cached_property
    def _steps(self) -> list[Step]:
        deadline = time.monotonic() + self.time_limit

        def solve(price: float, limit: float) -> Selection:
            """The least cost + price × load within the limit."""
            objective = self._cost + price * self._load
            found = self._programme.minimise(objective, self._load, limit, deadline)
            return self._selection(found) if found else self.safest

        known = [Step(self.safest, self.safest.load)]
        if self.best:
            known.append(Step(self.best, self._load_limit))
        return find_steps(known, solve, deadline)
