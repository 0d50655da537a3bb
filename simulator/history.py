"""What the engines produce: a block of histories."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.intervals import Intervals, gone, installed
from relgrow.simulator.model import INSTANT, Model, Node

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Work:
    """One entry for each attempt at a fix. A time is inf if it had not come by the horizon.

    For a regression, `fault` is the model's fault that it is like.
    """

    history: Ints
    product: Ints
    fault: Ints
    opened: Floats
    started: Floats
    ended: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Regressions:
    """One entry for each fault that a fix brought, by history and then by time.

    It is in one `product`, from the time when that fix was finished (`appeared`), and has the q, r,
    severity and delay of the model's `fault`. `size` is its own if sizes are drawn anew, and else
    0. `fixed_for` is (entries, groups) if a fix may work for one group only.
    """

    history: Ints
    product: Ints
    fault: Ints
    size: Floats
    appeared: Floats
    reported: Floats
    reporter: Ints
    fixed: Floats
    fixed_for: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Histories:
    """Independent histories of one model. A time is inf if it had not come by the horizon.

    Attributes:
        reported: (histories, products, faults), when each vendor first heard of each fault. It is
            0 or earlier for the backlog that the scenario starts with.
        fixed: the same shape, when the vendor finished a fix that works for everybody.
        redrawn: (histories,), whether the first draw of the sizes summed past 1.
        sizes: (histories, faults), if sizes are drawn anew for each history.
        reporter: like `reported`, the group that made that report, or -1.
        failures: (histories, groups), demands on which the user's product or node failed.
        masked: (histories, groups), demands on which a product failed but the node did not.
            The ensemble engine gives these last three only when it is asked to count failures.
        fixed_for: (histories, groups, products, faults), if a fix may work for one group only.
        work: the attempts at a fix, if they take time.
        appeared: (histories, faults), when each fault entered its products, if some do so late.
        regressions: the faults that fixes brought, if they may.
        restaffed: (histories, products), whether a behaviour changed the number of fixers.
        draw: (histories,), each one's draw of an uncertain scenario, from 0.
        values: by path, each history's value of every uncertain key.
        faults, products, groups: the names along those axes.
        has: (products, faults), whether the product had the fault at all; (histories, products,
            faults) if a count of faults is uncertain.
            `relgrow.simulate` gives these last five; an engine's own blocks do without.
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
    appeared: Floats | None = None
    regressions: Regressions | None = None
    restaffed: Bools | None = None
    draw: Ints | None = None
    values: dict[str, Floats] | None = None
    faults: tuple[str, ...] = ()
    products: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    has: Bools | None = None

    def __len__(self) -> int:
        return len(self.reported)

    def __repr__(self) -> str:
        histories, products, faults = self.reported.shape
        return f"<Histories: {histories:,} histories × {products} products × {faults:,} faults>"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each `history` (from 1), `product` and `fault`.

        The other columns are `has`, `reported` and `fixed`, and `appeared`, `size` and `reporter`
        (a group's name) if the histories hold them. Each regression adds a row at the end, under
        the name of the fault that it is like, and the column `regression` tells those rows. An
        uncertain scenario adds `draw` (from 1), and a column for each uncertain key.

        >>> import relgrow
        >>> list(relgrow.simulate("minimal", seed=1, engine="ensemble").to_frame().columns)
        ['history', 'product', 'fault', 'has', 'reported', 'fixed']
        """
        import pandas as pd

        shape = self.reported.shape
        history, product, fault = np.indices(list(shape), sparse=True)
        columns: dict[str, Any] = {"history": history + 1, "product": product, "fault": fault}
        columns |= {key: getattr(self, key) for key in ("has", "reported", "fixed", "reporter")}
        columns["size"] = None if self.sizes is None else self.sizes[:, None]
        columns["appeared"] = None if self.appeared is None else self.appeared[:, None]
        table = pd.DataFrame(
            {key: np.broadcast_to(x, shape).ravel() for key, x in columns.items() if x is not None}
        )
        if (new := self.regressions) is not None:
            table = table.assign(appeared=table.get("appeared", 0.0), regression=False)
            rows: dict[Any, Any] = vars(new) | {
                "history": new.history + 1,
                "has": True,
                "regression": True,
            }
            table = pd.concat(
                [table, pd.DataFrame({key: rows[key] for key in table})], ignore_index=True
            )
        if self.draw is not None:
            drawn = pd.DataFrame({"draw": self.draw + 1, **(self.values or {})})
            table = table.join(drawn.set_index(drawn.index + 1), on="history")
        labels = {"product": self.products, "fault": self.faults, "reporter": self.groups}
        for key, names in labels.items():
            if names and key in table:
                table[key] = pd.Categorical.from_codes(table[key], pd.Index(names))
        return table

    def gone(self, model: Model, group: int, node: Node) -> Floats:
        """(histories, faults): when each fault stops failing `node` in the hands of `group`."""
        fixed = self.fixed if self.fixed_for is None else self.fixed_for[:, group]
        return gone(model, model.faults.has, fixed, group, node)

    def intervals(self, model: Model, group: int, node: Node) -> Intervals:
        """When each fault, and each regression, fails `node` in the hands of `group`."""
        until, sizes, new = self.gone(model, group, node), self.sizes, self.regressions
        since, fault = self.appeared, np.arange(until.shape[1])[None]
        if new is not None:
            fixed = new.fixed if new.fixed_for is None else new.fixed_for[:, group]
            fails = np.isin(new.product, node.runs) & (node.fails_at == 1)
            last = np.where(fails, installed(model, fixed, group), -np.inf)
            own_since = np.zeros(until.shape) if since is None else since
            since = self._beside(own_since, installed(model, new.appeared, group))
            fault = self._beside(np.broadcast_to(fault, until.shape), new.fault)
            sizes = None if sizes is None else self._beside(sizes, new.size)
            until = self._beside(until, last)
        if since is not None:
            until = np.where(since > model.horizon * (1 + INSTANT), -np.inf, until)
            since = np.minimum(since, until)
        return Intervals(since, until, fault, sizes)

    def _beside(self, own: NDArray[Any], regressions: NDArray[Any]) -> NDArray[Any]:
        """`own`, (histories, faults), with each history's `regressions` after it, and then 0s."""
        assert self.regressions is not None
        history = self.regressions.history
        place = np.arange(len(history)) - np.searchsorted(history, history)
        wider = np.pad(own, ((0, 0), (0, place.max(initial=-1) + 1)))
        wider[history, own.shape[1] + place] = regressions
        return wider
