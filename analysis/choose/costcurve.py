"""The least cost, as a step function of the limit on the load, Σ λ s."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from relgrow.analysis.choose.catalogue import ROUNDING, Selection
from relgrow.analysis.choose.programme import OutOfTime

MOST_STEPS = 50


class Step(NamedTuple):
    """A choice that is known to be the cheapest at every limit from its own load up to `top`."""

    selection: Selection
    top: float


def find_steps(
    known: list[Step], solve: Callable[[float, float], Selection], deadline: float
) -> list[Step]:
    """All of the steps by rising load, or MOST_STEPS of them spread over the range.

    `solve(price, limit)` is the choice with the least cost + price × load within the limit.
    """
    steps, queue = _merged(known), [(0.0, math.inf)]
    with suppress(OutOfTime):
        while queue and len(steps) < MOST_STEPS and time.monotonic() < deadline:
            price, limit = queue.pop(0)
            found, before = solve(price, limit), len(steps)
            steps = _merged([*steps, Step(found, found.load if price else limit)])
            if len(steps) > before or not queue:
                queue = _subproblems(steps)
    return steps


def exact_to_next(steps: list[Step]) -> list[bool]:
    """Whether each step is known to reach the next, or, for the last, to have no next."""
    inner = [step.top >= _just_below(after) for step, after in pairwise(steps)]
    return [*inner, math.isinf(steps[-1].top)]


def _just_below(step: Step) -> float:
    return step.selection.load * (1 - ROUNDING)


def _merged(steps: list[Step]) -> list[Step]:
    """By rising load, with each choice that is no cheaper folded into the one before it."""
    kept: list[Step] = []
    for step in sorted(steps, key=lambda each: (each.selection.load, each.selection.cost)):
        if kept and step.selection.cost >= kept[-1].selection.cost * (1 - ROUNDING / 100):
            kept[-1] = Step(kept[-1].selection, max(step.top, kept[-1].top))
        else:
            kept.append(step)
    return kept


def _subproblems(steps: list[Step]) -> list[tuple[float, float]]:
    """Three ways to find a step in the widest range of limits not yet known, quickest first.

    With a price on the load there is no limit to pack, but only corners of the convex hull are
    found. A limit in the middle finds others, and one at the end settles what remains.
    """
    gaps = [(step, after) for step, after in pairwise(steps) if step.top < _just_below(after)]
    if not gaps:
        return []
    step, after = min(gaps, key=lambda gap: gap[0].top / _just_below(gap[1]))
    dear, cheap, end = step.selection, after.selection, _just_below(after)
    price = (dear.cost - cheap.cost) / (cheap.load - dear.load)
    middle = end * math.sqrt(max(step.top / end, 1e-6))
    return [(price, math.inf)] * (price < 1e100) + [(0.0, middle), (0.0, end)]
