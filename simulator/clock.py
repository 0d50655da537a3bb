"""From times to numbers of demands and back, as the engines count them."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import INSTANT, Stream


def ticks_by(stream: Stream, time: ArrayLike) -> Floats:
    """How many regular demands each user of `stream` has made by `time`, that instant included."""
    time = np.minimum(np.maximum(time, stream.start), stream.end)
    exact = stream.carry + stream.rate * (time - stream.start)
    slack = np.minimum(INSTANT * stream.rate * time, 0.5)
    return np.asarray(np.floor(exact + slack))


def demands_by(stream: Stream, time: ArrayLike, poisson: bool) -> Floats:
    """The demands of all of `stream` by `time`: their mean number under Poisson arrivals."""
    if poisson:
        active = np.clip(time, stream.start, stream.end) - stream.start
        return np.asarray(active * (stream.rate * stream.count))
    return ticks_by(stream, time) * (1.0 * stream.count)


def time_of_demand(stream: Stream, demands: Floats, poisson: bool) -> Floats:
    """When `stream` makes the demands with these numbers; inf if it has stopped by then."""
    made = demands <= demands_by(stream, stream.end, poisson)
    share = np.where(made, demands, np.inf) / stream.count
    return stream.start + share / stream.rate if poisson else time_of_tick(stream, np.ceil(share))


def turns(rng: np.random.Generator, demands: Floats, count: ArrayLike) -> Floats:
    """The places, from 0 to 1, of regular demands among all those of their instant.

    They take turns in random order: the m-th of a stream's `count` has the m-th lowest of that
    many uniform variates.
    """
    users = np.asarray(count, dtype=np.float64)
    member = (demands - 1) % users + 1
    return rng.beta(member, users - member + 1)


def side_by_side(streams: Sequence[Stream]) -> Stream:
    """A stream whose fields are arrays. The functions here then take a last axis of streams."""
    return Stream(
        **{
            x.name: cast(Any, np.array([getattr(s, x.name) for s in streams]))
            for x in fields(Stream)
        }
    )


def carry_at(stream: Stream, time: float) -> float:
    """The fraction of a regular demand that each user of `stream` has built up by `time`."""
    built_up = stream.carry + stream.rate * (min(time, stream.end) - stream.start)
    return max(built_up - float(ticks_by(stream, time)), 0.0)


def time_of_tick(stream: Stream, tick: Floats) -> Floats:
    """When the users of `stream` make their `tick`-th regular demand, counted from 1."""
    return stream.start + (tick - stream.carry) / stream.rate
