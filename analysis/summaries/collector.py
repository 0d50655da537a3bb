"""What turns blocks of histories into totals."""

from typing import Any, Protocol

from relgrow.simulator.history import Histories

# Each value merges with +=: an array or number adds up, a list extends, and the classes in
# `streaming` pool. Totals hold no model, so that they are cheap to send between processes.
Totals = dict[str, Any]


class Collector(Protocol):
    """Plain data that can be sent to a worker. Its keys differ from other collectors'."""

    def empty(self) -> Totals:
        """The totals of no histories."""

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        """Add one block."""


def merge(totals: Totals, later: Totals) -> None:
    """Add `later` to `totals`."""
    for key, value in later.items():
        if key in totals:
            totals[key] += value
        else:
            totals[key] = value
