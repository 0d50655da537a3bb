"""The limit Σ q ≤ 1, where faults come and go. A fault counts towards it only while it is there."""

from operator import itemgetter

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError
from relgrow.simulator.failures import counted_nodes
from relgrow.simulator.history import Histories
from relgrow.simulator.model import ROUNDING, Model


def crowded(model: Model) -> bool:
    """Whether the q of some user would sum past 1 if all the model's faults were there at once."""
    return bool(model.faults.late.any() and model.profiles.trigger.sum(axis=1).max() > 1 + ROUNDING)


def check_sums(model: Model, histories: Histories) -> None:
    """Refuse histories in which the faults of some user's products sum past 1 at some time."""
    new = histories.regressions
    if new is None and not crowded(model):
        return
    if new is not None and _with_all_at_once(model, histories).max() <= 1 + ROUNDING:
        return
    for index, group in enumerate(model.groups):
        intervals = histories.intervals(model, index, counted_nodes(group.node)[0])
        rows = [row for phase in group.phases for row in phase.profiles]
        edges = np.array([*(phase.start for phase in group.phases), np.inf])
        starts, ends = (
            np.repeat(x, len(group.phases[0].profiles)) for x in (edges[:-1], edges[1:])
        )
        q = model.profiles.q.map(itemgetter(rows)).map(np.transpose)
        first = intervals.spells_above(q, 1 + ROUNDING, starts, ends)[0].min()
        if first <= model.horizon:
            keys = {"faults.appears": model.faults.late.any(), "fixing.regression": new}
            raise InputError(
                f"users.{group.name}: the q of this user can sum to more than 1, as at time "
                f"{first:.6g}, when new faults ({', '.join(filter(keys.get, keys))}) join those "
                "still there. A demand hits at most one fault: lower the triggers or the sizes"
            )


def _with_all_at_once(model: Model, histories: Histories) -> Floats:
    """(histories,): a bound on any user's sum, were no fault ever fixed."""
    new, q = histories.regressions, model.profiles.q
    assert new is not None
    own = q.map(np.transpose).total(np.ones((1, len(model.faults.names))), histories.sizes)
    largest = q.map(lambda term: term.max(axis=0)).at(new.fault, new.size)
    return np.asarray(own.max(axis=1) + np.bincount(new.history, largest, len(histories)))
