"""What the engines produce: a block of histories."""

from dataclasses import dataclass

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.model import INSTANT, Model, Node


@dataclass(frozen=True, eq=False, kw_only=True)
class Work:
    """One entry for each attempt at a fix. A time is inf if it had not come by the horizon."""

    history: Ints
    product: Ints
    opened: Floats
    started: Floats
    ended: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Histories:
    """Independent histories of one model. A time is inf if it had not come by the horizon.

    Attributes:
        reported: (histories, products, faults), when each vendor first heard of each fault.
        fixed: the same shape, when the vendor finished a fix that works for everybody.
        redrawn: (histories,), whether the first draw of the sizes summed past 1.
        sizes: (histories, faults), if sizes are drawn anew for each history.
        reporter: like `reported`, the group that made that report, or -1.
        failures: (histories, groups), demands on which the user's product or node failed.
        masked: (histories, groups), demands on which a product failed but the node did not.
            The ensemble engine gives these last three only when it is asked to count failures.
        fixed_for: (histories, groups, products, faults), if a fix may work for one group only.
        work: the attempts at a fix, if they take time.
    """

    reported: Floats
    fixed: Floats
    redrawn: Bools
    sizes: Floats | None = None
    reporter: Ints | None = None
    failures: Floats | None = None
    masked: Floats | None = None
    fixed_for: Floats | None = None
    work: Work | None = None

    def __len__(self) -> int:
        return len(self.reported)

    def gone(self, model: Model, group: int, node: Node) -> Floats:
        """(histories, faults): when each fault stops failing `node` in the hands of `group`."""
        fixed = self.fixed if self.fixed_for is None else self.fixed_for[:, group]
        return gone(model, fixed, group, node)


def gone(model: Model, fixed: Floats, group: int, node: Node) -> Floats:
    """When each fault stops failing `node`, given `fixed` as (…, products, faults).

    A demand at exactly that time still fails. It is -inf for a fault that never fails the node.
    """
    copies = [
        np.where(model.faults.has[product], fixed[..., product, :], -np.inf)
        for product in node.runs
    ]
    last = copies[0] if len(copies) == 1 else np.sort(copies, axis=0)[-node.fails_at]
    return np.asarray(installed(model, last, group))


def installed(model: Model, fixed: Floats, group: int) -> Floats:
    """When `group` gets a fix that is finished at `fixed`: the next release, plus its lag."""
    if model.fixing.releases is not None:
        releases = np.array([*model.fixing.releases, np.inf])
        released = releases[np.searchsorted(releases, fixed * (1 - INSTANT))]
        fixed = np.where(fixed < 0, fixed, released)
    lag = model.groups[group].upgrade_lag
    return fixed + lag if lag else fixed
