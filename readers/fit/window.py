"""When observation began and ended."""

import datetime
import math
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.fit.dates import SECONDS
from relgrow.readers.questions import answer
from relgrow.readers.tables import Table
from relgrow.readers.tables.numbers import is_duration, parse_duration
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import InputError, option


@dataclass(frozen=True, kw_only=True)
class Window:
    """`start` and `end` as the user gave them, and whether failures outside may be left out."""

    start: object = None
    end: object = None
    trim: bool = False
    date_order: str | None = None
    unit: str | None = None  # of the log's times, if they were given as durations

    def number(self, which: str) -> float | None:
        """`start` or `end`, for a log whose times are numbers."""
        given = getattr(self, which)
        if given is None:
            return None
        if isinstance(given, datetime.timedelta | np.timedelta64) and self.unit in SECONDS:
            given = np.array(given, "m8[us]") / np.timedelta64(SECONDS[self.unit], "s")
        elif self.unit in SECONDS and is_duration(str(given)):
            given = parse_duration(str(given)) / SECONDS[self.unit]
        try:
            value = float(given)
        except (TypeError, ValueError):
            value = math.nan
        if not 0 <= value < math.inf:
            raise InputError(
                f"{option(which)} must be a number, at least 0, as the log's times are, "
                f"not {given!r}"
            )
        return value

    def inside(self, table: Table, early: Bools, late: Bools) -> Bools:
        """The rows that are neither `early` nor `late`. Any others are an error, or are noted."""
        for outside, side, which in (early, "before", "start"), (late, "after", "end"):
            if not outside.any():
                continue
            given = getattr(self, which)
            if not self.trim:
                raise table.at(np.argmax(outside)).question(
                    f"lies {side} {option(which, given)}",
                    [answer(f"such rows ({outside.sum():,}) are to be left out", trim=True)],
                )
            share = f"{outside.sum():,} of {len(outside):,}"
            table.note(f"Left out the rows {side} --{which} {given}: {share}.")
        if (early | late).all():
            raise table.error("no row lies between the start and the end")
        return ~(early | late)
