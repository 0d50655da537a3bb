"""A team at its limit: whether a tracker shows one, and its size."""

from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.ship.tracker import Tracker, before
from relgrow.simulator.arrays import Floats

# The evidence is taken from so many of the latest closings, and needs at least so many.
MOST_CLOSINGS, FEWEST_CLOSINGS = 400, 10
# A queue closes a bug that is, on average, younger than under this share of those that wait with
# it: 0 in strict turn, and a half in any order. An open tracker has 0.7 or more.
NEWEST_FIRST, IN_TURN = 0.6, 0.25
# The log likelihood by which a steady pace must beat a pace that follows the number open. Where
# bugs are closed in turn, it need only not lose by as much.
STEADY = 3.0
MOST_FIXERS = 200


@dataclass(frozen=True, kw_only=True)
class Regime:
    """How a tracker's bugs are closed, and the evidence, from its latest `closings`.

    Attributes:
        fixers: the size of the team, given or estimated; None for an open tracker.
        passed_over: of the bugs of its priority that were open with it, the share that were older
            than the bug that was closed; NaN if bugs seldom had to wait.
        steadiness: the log likelihood of a limited team, less that of a pace that follows the
            number open.
        urgent_first: whether closings favour the most urgent bugs that are open.
    """

    fixers: int | None
    closings: int
    passed_over: float
    steadiness: float
    urgent_first: bool


def worked_on(tracker: Tracker) -> Tracker:
    """The bugs that stand in line: not those dismissed, if they go much sooner than fixed ones."""
    ages, fixed = tracker.closed - tracker.created, ~tracker.is_open & ~tracker.dismissed
    if not tracker.dismissed.any() or fixed.sum() < FEWEST_CLOSINGS:
        return tracker
    at_triage = ages[tracker.dismissed].mean() < ages[fixed].mean() / 2
    return tracker.only(~tracker.dismissed) if at_triage else tracker


def regime_of(tracker: Tracker, fixers: int | None) -> Regime:
    """A team of known size is taken as a queue, unless it plainly lets its old bugs lie."""
    bugs = worked_on(tracker)
    closed = np.sort(bugs.closed[~bugs.is_open])[-MOST_CLOSINGS:]
    since = closed[0] if len(closed) == MOST_CLOSINGS else tracker.start
    waiting, ahead, older, urgency = _turns(bugs, since).T
    fits = _fits(bugs, since, waiting)
    size = fixers or _size(fits, ahead)
    steadiness = float(fits[min(size, len(fits)) - 1] - fits[-1])
    queued = waiting > size + 1
    older, urgency = (x[queued & ~np.isnan(x)] for x in (older, urgency))
    passed_over = float(older.mean()) if len(older) >= FEWEST_CLOSINGS else np.nan
    doubt = 0.3 / np.sqrt(max(len(older), 1))
    lets_lie = passed_over > NEWEST_FIRST + (2 * doubt if fixers else 0)
    steady = steadiness > (-STEADY if passed_over < IN_TURN else STEADY)
    worked = np.sum(~bugs.is_open & (bugs.closed > bugs.created)) >= FEWEST_CLOSINGS
    limited = not lets_lie and worked and bool(fixers or steady)
    return Regime(
        fixers=size if limited else None,
        closings=len(closed),
        passed_over=passed_over,
        steadiness=steadiness,
        urgent_first=len(urgency) < FEWEST_CLOSINGS or bool(urgency.mean() > 0.25),
    )


def _size(fits: Floats, ahead: Floats) -> int:
    """When a bug is closed, those ahead of it in line are in the hands of the other fixers."""
    likely = np.flatnonzero(fits >= fits.max() - STEADY) + 1
    hands = np.quantile(np.append(ahead, 0), 0.99, method="higher") + 1
    return int(likely[np.abs(likely - hands).argmin()])


def _turns(bugs: Tracker, since: float) -> Floats:
    """(closings, 4): the bugs open; those that were older and no less urgent; the share of its
    priority that was older; and how far urgency was heeded.

    The last is 1 for a bug of the most urgent kind that is open, and 0 on average for any bug.
    """
    lines: list[list[float]] = [[] for _ in bugs.priorities]
    bugs, rows = bugs.only(bugs.closed >= since), []
    kinds, created = bugs.priority.tolist(), bugs.created.tolist()
    events = np.argsort(np.append(bugs.created, bugs.closed), kind="stable")
    for event in events[: 2 * len(bugs) - bugs.is_open.sum()].tolist():
        bug = event % len(bugs)
        line = lines[kinds[bug]]
        if event < len(bugs):
            insort(line, created[bug])
            continue
        sizes = list(map(len, lines))
        total, top = sum(sizes), next(filter(None, sizes))
        less_urgent = sum(sizes[kinds[bug] + 1 :]) - sum(sizes[: kinds[bug]])
        line.pop(first := bisect_left(line, created[bug]))
        older = (first + bisect_right(line, created[bug])) / 2
        rows.append(
            (
                total,
                first + sum(bisect_left(each, created[bug]) for each in lines[: kinds[bug]]),
                older / len(line) if line else np.nan,
                less_urgent / (total - top) if total > top else np.nan,
            )
        )
    return np.reshape(rows, (-1, 4))


def steps(bugs: Tracker) -> tuple[Floats, Floats]:
    """The times at which the number open changed, with 0 last, and that number between them."""
    times = np.append(bugs.created, bugs.closed[~bugs.is_open])
    order = np.argsort(times, kind="stable")
    return np.append(times[order], 0), np.cumsum(np.where(order < len(bugs), 1.0, -1.0))


def _fits(bugs: Tracker, since: float, waiting: Floats) -> Floats:
    """The log likelihood of closings at a rate ∝ min(open, c), for c = 1, 2, … and no limit."""
    times, number = steps(bugs)
    days = np.bincount(number.astype(int), np.diff(np.maximum(times, since)))
    sizes = np.append(np.arange(1, min(len(days), MOST_FIXERS + 1)), np.inf)[:, None]
    busy = np.minimum(np.arange(len(days)), sizes) @ days
    return np.asarray(
        np.log(np.minimum(waiting, sizes)).sum(axis=1) - len(waiting) * np.log(busy + 1e-9)
    )


def neglected(bugs: Tracker, regime: Regime) -> int:
    """The open bugs that a team which takes the urgent first should have closed long ago."""
    if not regime.fixers or not regime.urgent_first:
        return 0
    count = 0
    for kind in range(len(bugs.priorities)):
        lesser = bugs.closed[~bugs.is_open & (bugs.priority > kind)]
        waiting = bugs.created[bugs.is_open & (bugs.priority == kind)]
        count += int(np.sum(len(lesser) - before(lesser, waiting) > 20 + 10 * regime.fixers))
    return count
