"""A model with only some of its faults."""

from dataclasses import replace
from itertools import compress

import numpy as np

from relgrow.simulator.arrays import Bools
from relgrow.simulator.model import DrawnFor, Model, Profiles


def only(model: Model, kept: Bools) -> Model:
    """`model` with the faults that are `kept`. If none is, the first stays, in no product."""
    if kept.all():
        return model
    exists, faults, profiles = bool(kept.any()), model.faults, model.profiles
    kept = kept if exists else np.arange(len(kept)) == 0
    places, before = np.flatnonzero(kept), np.append(0, np.cumsum(kept))

    def moved(part: DrawnFor) -> DrawnFor:
        return DrawnFor(int(before[part.first]), int(before[part.last]), part.distribution)

    delays = [replace(x, faults=before[x.faults[kept[x.faults]]]) for x in model.fixing.delays]
    trigger, *exposure = (term.take(places, axis=1) * exists for term in profiles.q.terms)
    return replace(
        model,
        faults=replace(
            faults,
            names=tuple(compress(faults.names, kept.tolist())),
            has=faults.has.take(places, axis=1) & exists,
            fix=faults.fix.take(places, axis=1),
            severity=faults.severity[places],
            appears=faults.appears[places] * exists,
            reported=faults.reported[places] if exists else np.full(1, np.inf),
            peers=before[faults.peers.take(places, axis=1)],
            drawn=tuple(map(moved, faults.drawn)),
            drawn_appears=tuple(
                part for part in map(moved, faults.drawn_appears) if part.first < part.last * exists
            ),
        ),
        profiles=Profiles(trigger, profiles.report.take(places, axis=1), *exposure),
        fixing=replace(model.fixing, delays=tuple(x for x in delays if x.faults.size)),
    )
