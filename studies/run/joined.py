"""All the histories of a run as one block, with names along its axes."""

from dataclasses import replace
from typing import Any

import numpy as np

from relgrow.simulator.engines import RunSpec
from relgrow.simulator.history import Histories
from relgrow.simulator.joined import joined
from relgrow.simulator.model import Model

# What a history holds for a fault that its draw does not have.
_ABSENT = dict.fromkeys(("reported", "fixed", "fixed_for", "appeared"), np.inf)
_ABSENT |= {"reporter": -1, "sizes": 0, "has": False}


def all_histories(spec: RunSpec) -> Histories:
    model = spec.model
    whole = joined(
        _among_all(spec.model_of(spec.picks[block].draw), histories) if spec.draws else histories
        for block, histories in spec.simulate()
    )
    if spec.draws is not None:
        whole = replace(whole, values={k: x[whole.draw] for k, x in spec.draws.values.items()})
    return replace(
        whole,
        faults=model.faults.names,
        has=model.faults.has if whole.has is None else whole.has,
        products=model.products,
        groups=tuple(group.name for group in model.groups),
    )


def _among_all(model: Model, histories: Histories) -> Histories:
    """One draw's histories, with all the faults and arrays that any draw has."""
    arrays: dict[str, Any] = {key: getattr(histories, key) for key in _ABSENT}
    count, new = len(histories), histories.regressions
    if model.varied("faults.count"):
        arrays["has"] = np.broadcast_to(model.faults.has, histories.fixed.shape)
    if histories.appeared is None and (
        model.varied("faults.appears") or model.all_faults.late.any()
    ):
        arrays["appeared"] = np.zeros((count, len(model.places)))
    if histories.fixed_for is None and model.varied("fixing.local"):
        arrays["fixed_for"] = histories.fixed[:, None].repeat(len(model.groups), axis=1)
        new = new and replace(new, fixed_for=new.fixed[:, None].repeat(len(model.groups), axis=1))
    for key, own in arrays.items():
        if own is not None:
            shape = (*own.shape[:-1], len(model.all_faults.names))
            arrays[key] = np.full(shape, _ABSENT[key], dtype=own.dtype)
            arrays[key][..., model.places] = own
    listed: dict[str, Any] = {"work": histories.work, "regressions": new}
    arrays |= {key: replace(x, fault=model.places[x.fault]) for key, x in listed.items() if x}
    return replace(histories, **arrays)
