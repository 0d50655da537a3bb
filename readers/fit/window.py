"""When observation began and ended."""

import math
from dataclasses import dataclass

import numpy as np

from relgrow.scenarios.tables import Table
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Window:
    """`start` and `end` as the user gave them, and whether failures outside may be left out."""

    start: object = None
    end: object = None
    trim: bool = False

    def number(self, which: str) -> float | None:
        """`start` or `end`, for a log whose times are numbers."""
        given = getattr(self, which)
        if given is None:
            return None
        try:
            value = float(given)
        except (TypeError, ValueError):
            value = math.nan
        if not 0 <= value < math.inf:
            raise InputError(
                f"--{which} must be a number, at least 0, as the log's times are, not {given!r}"
            )
        return value

    def inside(self, table: Table, early: Bools, late: Bools, notes: list[str]) -> Bools:
        """The rows that are neither `early` nor `late`. Any others are an error, or are noted."""
        for outside, side, which in (early, "before", "start"), (late, "after", "end"):
            if not outside.any():
                continue
            limit = f"{side} --{which} {getattr(self, which)}"
            if not self.trim:
                raise InputError(
                    f"{table.where(int(np.argmax(outside)))}: lies {limit}; "
                    f"add --trim to leave out such rows ({outside.sum():,})"
                )
            notes.append(f"Left out the rows {limit}: {outside.sum():,} of {len(outside):,}.")
        if (early | late).all():
            raise InputError(f"{table.source}: no row lies between --start and --end")
        return ~(early | late)
