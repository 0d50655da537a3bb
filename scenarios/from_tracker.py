"""A tracker's outlook as an uncertain scenario, with its open bugs in the backlog."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relgrow.analysis.ship.ages import LifeTable, cumulative
from relgrow.analysis.ship.inflow import LONGEST_HIDDEN
from relgrow.analysis.ship.outlook import BugCohort, Outlook
from relgrow.analysis.ship.work import WorkEstimate
from relgrow.analysis.wording import rounded
from relgrow.scenarios.writing import toml_text

USERS = "users"
Keys = dict[str, Any]
WEIBULL_SHAPES = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.3, 1.7, 2.2, 3.0])


def tracker_keys(outlook: Outlook, *, fixing: float = 1.0, testing: float = 1.0) -> Keys:
    """The scenario, with `fixing` times today's fixers and `testing` times today's testing."""
    tracker, faults = outlook.tracker, outlook.hidden.max(axis=0) + outlook.coming.max(axis=0)
    # Any rate of demands serves, so long as the faults' sizes sum to less than 1.
    most = outlook.finding.max() * (faults.sum() + tracker.is_open.sum())
    demands = 10 ** math.ceil(math.log10(max(2 * most, 100)))
    draws = {"faults.*.size": _short(outlook.finding / demands)}
    size = _short(np.median(outlook.finding) / demands)
    groups = [*_backlog(outlook, fixing, draws), *_unfound(outlook, fixing, draws)]
    if len(set(draws["faults.*.size"])) == 1:
        del draws["faults.*.size"]
    return {
        "name": "backlog",
        "time_unit": "days",
        "start_date": tracker.as_of,
        "horizon": tracker.day(outlook.days),
        "points": outlook.days + 1,
        "arrivals": "poisson",
        "pfd_scale": "arbitrary",
        "faults": [{"name": group["name"], "size": size} | group for group in groups],
        "users": [{"name": USERS, "demand_rate": demands * testing}],
        **_team(outlook, fixing, draws),
        "uncertain": {"draws": draws},
    }


def tracker_toml(outlook: Outlook) -> str:
    """That scenario as a file to read and edit."""
    tracker = outlook.tracker
    ranks = (f"{_severity(outlook, at)} is {name}" for at, name in enumerate(tracker.priorities))
    return toml_text(
        tracker_keys(outlook),
        [
            f"The bugs of {tracker.source} at the end of {tracker.as_of}, from `relgrow ship`.",
            "A date here means the end of that day. The tracker says nothing of demands, so read "
            "the bugs open and the faults found.",
        ],
        faults="The open bugs, the faults that are not yet found, and any that new code brings in "
        f"the next {outlook.reach} days. Where reports are not falling, a fault is taken to hide "
        f"for {LONGEST_HIDDEN} days on average. Severity {', '.join(ranks)}.",
        users="All who find bugs. Twice the demand_rate is twice the testing.",
        uncertain="Equally likely values, which replace those above. Each position is one draw.",
    )


def _short(values: ArrayLike) -> Any:
    """A number, or a list of them, to four figures."""
    return np.vectorize(rounded)(values).tolist()


def _severity(outlook: Outlook, priority: int) -> int:
    return len(outlook.tracker.priorities) - priority


def _team(outlook: Outlook, fixing: float, draws: Keys) -> Keys:
    work, regime = outlook.closing, outlook.regime
    if not isinstance(work, WorkEstimate) or not regime.fixers:
        return {}
    draws["fixing.delay.mean"] = _short(outlook.pace)
    shape, mean = _short([work.shape, np.median(outlook.pace)])
    team = {
        "fixers": round(regime.fixers * fixing),
        "order": "severity" if regime.urgent_first else "arrival",
        "delay": {"distribution": "gamma", "shape": shape, "mean": mean},
    }
    return {"fixing": team}


def _backlog(outlook: Outlook, fixing: float, draws: Keys) -> list[Keys]:
    groups = []
    for index, cohort in enumerate(outlook.cohorts):
        name = f"open {outlook.tracker.priorities[cohort.priority]}, {cohort.label}"
        severity = _severity(outlook, cohort.priority)
        group: Keys = {"name": name, "count": len(cohort.ages), "severity": severity}
        if isinstance(outlook.closing, WorkEstimate):
            group["reported"] = np.round(-cohort.ages, 3).tolist()
        else:
            age = _short(np.median(cohort.ages))
            shape = _weibull_shape(outlook, outlook.closing, cohort, age)
            hazard = np.maximum(fixing * outlook.pace[:, index], 1e-4)
            scales = (_growth(age, outlook.days, shape) / hazard) ** (1 / shape)
            draws[f"faults.{name}.delay.scale"] = _short(scales)
            delay = {"distribution": "weibull", "shape": shape, "scale": _short(np.median(scales))}
            group |= {"reported": -age, "delay": delay}
        groups.append(group)
    return groups


def _growth(age: float, days: Any, shape: Any) -> Any:
    """The hazard that a Weibull law of scale 1 gathers in so many days from this age."""
    return (age + days) ** shape - age**shape


def _weibull_shape(outlook: Outlook, table: LifeTable, cohort: BugCohort, age: float) -> float:
    """The law is the life table's on the date. This shape keeps it nearest before and after."""
    days = np.append(np.geomspace(2, outlook.reach, 12), outlook.days)
    wanted = table.ahead(cohort.priority, cohort.ages, days)
    hazards = _growth(age, days, WEIBULL_SHAPES[:, None])
    apart = np.exp(-hazards * wanted[-1] / hazards[:, -1:]) - np.exp(-wanted)
    return float(WEIBULL_SHAPES[(apart**2).sum(axis=1).argmin()])


def _unfound(outlook: Outlook, fixing: float, draws: Keys) -> list[Keys]:
    groups = []
    appears = {"appears": {"distribution": "uniform", "low": 0, "high": outlook.reach}}
    for index, priority in enumerate(outlook.tracker.priorities):
        keys: Keys = {"severity": _severity(outlook, index)}
        if isinstance(outlook.closing, LifeTable):
            keys |= _time_to_close(fixing * outlook.closing.hazard[index], outlook.reach)
        for name, counts, more in (
            (f"unfound {priority}", outlook.hidden[:, index], {}),
            (f"new {priority}", outlook.coming[:, index], appears),
        ):
            if counts.any() or not more:
                draws[f"faults.{name}.count"] = counts.tolist()
                groups.append({"name": name, "count": max(int(np.median(counts)), 1)} | more | keys)
    return groups


def _time_to_close(hazard: Any, reach: int) -> Keys:
    """The life table as observed delays. A bug that outlasts the `reach` stays open."""
    edges = np.append(0, np.geomspace(0.25, reach, 24))
    left = np.exp(-cumulative(hazard, edges))
    values, weights = _short([(edges[1:] + edges[:-1]) / 2, -np.diff(left)])
    delay = {"distribution": "observed", "values": values, "weights": weights}
    return {"delay": delay, "stays_open": _short(left[-1])}
