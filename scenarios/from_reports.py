"""A scenario that goes on from where a file of reports ends."""

import math
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from relgrow.analysis.calibrate.calibration import Calibration
from relgrow.analysis.calibrate.population import Population, stand_ins
from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.wording import counted, number, printable, rounded
from relgrow.scenarios.writing import toml_text
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.errors import InputError, option, suggest

MOST_TRIGGERS = 50_000
# Without usage, every group is given this many demands for each report.
DEMANDS_A_REPORT = 1000
ASSUMED_DELAY = 0.1
ELSEWHERE = "elsewhere"


def taken_as_fixed(reports: Reports, fixed: str | Iterable[object]) -> Bools:
    """The faults that `fixed` means: "dated", "none", "all", or their names."""
    words = {"dated": reports.fixed, "none": False, "all": True}
    if isinstance(fixed, str) and fixed in words:
        return np.full(len(reports.faults), words[fixed])
    places = {name: place for place, name in enumerate(reports.faults)}
    if isinstance(fixed, str):
        fixed = [fixed] if fixed in places else [name.strip() for name in fixed.split(",")]
    chosen = np.zeros(len(places), dtype=bool)
    for name in map(str, fixed):
        if name not in places:
            hint = suggest(name, [*words, *places])
            raise InputError(f"{option('fixed', name)}: is not among the faults; {hint}")
        chosen[places[name]] = True
    return chosen


def about_fixed(fixed: Bools) -> str:
    """A sentence on what the scenario does with the faults seen."""
    if fixed.all():
        return f"It takes all {len(fixed):,} faults seen as fixed, and leaves them out."
    if not fixed.any():
        return f"It takes none of the {len(fixed):,} faults seen as fixed: all are in the backlog."
    return (
        f"It takes {fixed.sum():,} of the {len(fixed):,} faults seen as fixed, and leaves them "
        "out. The others are in the backlog."
    )


def scenario_text(fit: Calibration, fixed: Bools) -> str:
    """The TOML. Its `found` is the forecast of new faults."""
    reports, line, unseen = fit.reports, fit.reports.timeline, stand_ins(fit)
    span = 1.0 if line is None else line.span
    horizon = rounded(fit.ahead * span, 10)
    scale = _demand_scale(fit, unseen)
    demands = fit.use * scale
    seen, triggers = _seen(fit, ~fixed, demands)
    taken = {fault["name"] for fault in seen}
    population, profiles, draws = _unseen(unseen, reports.groups, demands, horizon, taken)
    users = [
        {"name": name, "demand_rate": rounded(use / span, 10), "profile": profile}
        | {"trigger": trigger or None}
        for name, use, profile, trigger in zip(
            _unique(reports.groups), demands, profiles, triggers, strict=True
        )
    ]
    delay, about_delay = _delay(fit)
    dated = line is not None and line.origin is not None
    keys = {
        "name": f"After {Path(reports.source).name}",
        "time_unit": "day" if dated else "period" if line is None else None,
        "start_date": (line.origin + timedelta(days=span)).date() if line and line.origin else None,
        "horizon": horizon,
        "arrivals": "poisson",
        "pfd_scale": "arbitrary" if scale > 1 else None,
        "operations": list(profiles[0]),
        "fixing": {"delay": rounded(delay * span)},
        "faults": population + seen,
        "users": users,
        "uncertain": {"draws": draws},
    }
    heading = [
        f"Calibrated on {counted(reports.count.sum(), 'report')} in {Path(reports.source).name}. "
        "Time 0 is the end of the period that they cover, and use goes on at its mean pace.",
        f"{about_fixed(fixed)} --fixed changes that.",
    ]
    notes = {"fixing": about_delay, "faults": _UNSEEN, "uncertain": _UNCERTAIN}
    return toml_text(keys, heading, users=_about_users(reports, scale), **notes)


_UNSEEN = (
    "The first entries stand in for the faults that nobody has reported, by who meets them most "
    "and by size. Their failure rate and their finds are estimates; their counts are not."
)
_UNCERTAIN = "Joint draws of the unseen faults' sizes. The faults seen have their mean rates."


def _unique(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names as a scenario can hold them, with a mark on any that would then come twice."""
    used, made = set(taken), []
    for name in names:
        name = " ".join(printable(name).split("\n")).strip() or "unnamed"
        while name in used:
            name += "'"
        used.add(name)
        made.append(name)
    return made


def _demand_scale(fit: Calibration, unseen: Population) -> float:
    """The demands in a unit of use: 1 if usage is given, unless the q would then sum past 1."""
    by_area = (unseen.sizes * unseen.counts).sum(axis=2)
    pfd = (fit.expected.sum(axis=0) + by_area @ unseen.splits) / fit.use
    size = unseen.sizes.max() * (unseen.splits / fit.use).sum(axis=0).max()
    needed = 10.0 ** math.ceil(math.log10(1.01 * max(pfd.max(), size)))
    return max(needed, DEMANDS_A_REPORT if fit.reports.usage is None else 1)


def _seen(
    fit: Calibration, kept: Bools, demands: Floats
) -> tuple[list[dict[str, Any]], list[dict[str, float]]]:
    """The open faults, and each group's q. Past `MOST_TRIGGERS` the rarest are pooled by group."""
    reports, q = fit.reports, fit.expected / demands
    order = np.argsort(-reports.totals, kind="stable")
    named, rest = np.split(order[kept[order]], [MOST_TRIGGERS // len(demands)])
    names, rows, counts = [reports.faults[i] for i in named], [*q[named]], [1] * len(named)
    leaders = reports.table[rest].argmax(axis=1)
    for leader in np.unique(leaders):
        names.append(f"rarer faults seen by {reports.groups[leader]}")
        rows.append(q[rest[leaders == leader]].mean(axis=0))
        counts.append(int((leaders == leader).sum()))
    names = _unique(names)
    faults = [
        {"name": name, "count": count if count > 1 else None, "reported": 0}
        for name, count in zip(names, counts, strict=True)
    ]
    columns = np.reshape(rows, (len(names), len(demands))).T
    return faults, [dict(zip(names, map(rounded, each), strict=True)) for each in columns]


def _unseen(
    unseen: Population, groups: Sequence[str], demands: Floats, horizon: float, taken: set[str]
) -> tuple[list[dict[str, Any]], list[dict[str, float]], dict[str, list[float]]]:
    """The faults, the groups' profiles, and the draws. Each area is an operation."""
    areas = _unique(f"typical of {groups[leader]}" for leader in unseen.leaders)
    exposure = unseen.splits / demands
    unit = exposure.sum(axis=0).max() * 1.001
    profiles = []
    for column in (exposure / unit).T:
        shares = dict(zip(areas, map(rounded, column), strict=True))
        profiles.append(shares | {ELSEWHERE: round(1 - sum(shares.values()), 9)})
    faults, draws = [], {}
    for (area, band), count in np.ndenumerate(unseen.counts):
        kind, sizes = unseen.bands[band], unit * unseen.sizes[:, area, band]
        (name,) = _unique([f"unseen-{area + 1}-{kind}"], taken)
        late = {"distribution": "uniform", "low": 0, "high": horizon} if kind == "new" else None
        faults.append(
            {"name": name, "count": int(count), "size": rounded(np.median(sizes))}
            | {"operation": areas[area], "appears": late}
        )
        draws[f"faults.{name}.size"] = [rounded(size, 3) for size in sizes]
    return faults, profiles, draws


def _delay(fit: Calibration) -> tuple[float, str]:
    """The time to a fix as a share of the period, and where it comes from."""
    reports = fit.reports
    if reports.timeline is None or not reports.fixed.any():
        return ASSUMED_DELAY, "The reports do not say how long a fix takes: this is a guess."
    waited = np.maximum(reports.exposure - reports.first_times(fit.stream(4)), 0).sum()
    return float(waited / reports.fixed.sum()), "The time that faults were open, per fix made."


def _about_users(reports: Reports, scale: float) -> str:
    if reports.usage is None:
        use = f"No usage was given, so each has {number(scale)} demands a report, and one pfd."
    elif scale > 1:
        use = f"A unit of usage is {number(scale)} demands here, so that no user's q sum past 1."
    else:
        use = "Their demands are the usage that was given."
    return (
        f"Each user stands for a whole group, so count = 2 doubles it. {use} Reports give only "
        "report × q, so every failure is taken as reported."
    )
