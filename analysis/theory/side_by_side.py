"""The faults of many draws in one model, so that one closed form gives the sum of their means.

A fault's chance of being there does not depend on the other faults. Only means can be taken from
such a model: its q may sum past 1, so it has no variance and cannot be simulated.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from relgrow.simulator.model import Delay, DrawnFor, Faults, Model, Profiles

MOST_CELLS = 2**18


def side_by_side(models: Iterable[Model]) -> Iterator[Model]:
    """As few models as it takes to hold the faults of all these draws of one scenario."""
    batch: list[Model] = []
    for model in models:
        full = len(batch) * model.profiles.trigger.size > MOST_CELLS
        if batch and (full or not _fit_together(batch[0], model)):
            yield _joined(batch)
            batch = []
        batch.append(model)
    yield _joined(batch)


def _fit_together(one: Model, other: Model) -> bool:
    """Only their faults may differ. The law of a drawn size depends on the room that all leave."""
    shared = [
        (x.groups, x.streams, x.fixing.releases, x.fixing.regression, x.fixing.takes_time)
        for x in (one, other)
    ]
    return shared[0] == shared[1] and not (one.redraws or other.redraws)


def _joined(models: Sequence[Model]) -> Model:
    if len(models) == 1:
        return models[0]
    faults, profiles = [x.faults for x in models], [x.profiles for x in models]
    firsts = np.cumsum([0, *(len(own.names) for own in faults[:-1])]).tolist()
    placed = list(zip(models, firsts, strict=True))
    arrays = {
        key: np.concatenate([getattr(own, key) for own in faults], axis=-1)
        for key in ("has", "fix", "severity", "appears", "reported")
    }
    all_faults = Faults(
        names=tuple(name for own in faults for name in own.names),
        peers=np.hstack([x.faults.peers + first for x, first in placed]),
        drawn_appears=tuple(
            DrawnFor(part.first + first, part.last + first, part.distribution)
            for x, first in placed
            for part in x.faults.drawn_appears
        ),
        **arrays,  # type: ignore[arg-type]
    )
    delays = tuple(
        Delay(own.faults + first, own.law, own.stays_open)
        for x, first in placed
        for own in x.fixing.delays
    )
    trigger, report = (np.hstack([getattr(p, x) for p in profiles]) for x in ("trigger", "report"))
    return replace(
        models[0],
        faults=all_faults,
        profiles=Profiles(trigger, report),
        fixing=replace(models[0].fixing, delays=delays),
        draw=None,
    )
