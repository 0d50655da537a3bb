"""From times to numbers of demands and back, as the engines count them."""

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
    return ticks_by(stream, time) * float(stream.count)


def time_of_tick(stream: Stream, tick: Floats) -> Floats:
    """When the users of `stream` make their `tick`-th regular demand, counted from 1."""
    return stream.start + (tick - stream.carry) / stream.rate
