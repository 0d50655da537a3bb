"""The [fixing] of a scenario, with the delays that groups of faults have of their own."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relgrow.scenarios import limits
from relgrow.scenarios.faults import product_indices
from relgrow.scenarios.limits import within
from relgrow.scenarios.schema import ScenarioKeys
from relgrow.simulator.arrays import Ints
from relgrow.simulator.model import INSTANT, Delay, Fixing, Law


def fixing_of(
    keys: ScenarioKeys, products: Sequence[str], places: Sequence[range], slow: bool = False
) -> Fixing:
    """`places` are those of each [[faults]]. If `slow`, even delays of 0 count as delays."""
    given = keys.fixing
    fixers: tuple[int | None, ...] | None = None
    if isinstance(given.fixers, dict):
        product_indices(given.fixers, products, "fixing.fixers")
        fixers = tuple(given.fixers.get(product) for product in products)
    elif given.fixers is not None:
        fixers = (given.fixers,) * len(products)
    releases = None if given.releases is None else sorted(given.releases)
    if given.release_every is not None:
        count = math.floor(keys.horizon / given.release_every * (1 + INSTANT))
        within(count, limits.RELEASES, f"fixing.release_every = {given.release_every:g}: releases")
        releases = sorted(
            [*(releases or ()), *(given.release_every * (k + 1) for k in range(count))]
        )
    return Fixing(
        delays=_delays(keys, places, slow),
        regression=given.regression,
        fixers=fixers,
        order=given.order,
        attempts=given.attempts,
        local=given.local,
        releases=None if releases is None else tuple(releases),
    )


def _delays(keys: ScenarioKeys, places: Sequence[range], slow: bool) -> tuple[Delay, ...]:
    faults: dict[tuple[Law, float], list[Ints]] = defaultdict(list)
    for fault, own in zip(keys.faults, places, strict=True):
        law = keys.fixing.delay if fault.delay is None else fault.delay
        share = keys.fixing.stays_open if fault.stays_open is None else fault.stays_open
        faults[law, share].append(np.arange(own.start, own.stop))
    if list(faults) == [(0, 0)] and not slow:
        return ()
    return tuple(Delay(np.concatenate(own), *delay) for delay, own in faults.items())
