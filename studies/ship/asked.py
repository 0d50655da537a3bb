"""A manager's questions: the date, the rule for being ready, and the what-ifs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from relgrow.analysis.ship.future import Rule
from relgrow.analysis.ship.tracker import Tracker
from relgrow.analysis.wording import counted, listed
from relgrow.readers.ship.priorities import UNSET, named
from relgrow.simulator.errors import InputError, option, suggest
from relgrow.studies.collect import check_whole

Settings = str | Mapping[str, float]
ALL = "all"
MOST_DAYS, MOST_PLANS, MOST_FIXERS, MOST_TESTING = 1096, 7, 10_000, 100


@dataclass(frozen=True)
class WhatIf:
    """Another number of `fixers`, or so many times the `testing`, or both."""

    fixers: int | None = None
    testing: float | None = None

    @property
    def name(self) -> str:
        """As it is typed."""
        return ",".join(f"{key}={x:g}" for key, x in vars(self).items() if x is not None)

    @property
    def words(self) -> str:
        """As it is read."""
        parts = [] if self.fixers is None else [counted(self.fixers, "fixer")]
        if self.testing is not None:
            times = {0: "no", 0.5: "half the", 1: "the same", 2: "twice the"}
            parts.append(f"{times.get(self.testing, f'{self.testing:g} times the')} testing")
        return listed(parts).capitalize() if parts else "As we are"


def _each(given: Settings | Sequence[Settings] | None) -> list[Settings]:
    return list(given) if isinstance(given, list | tuple) else [given] if given else []  # type: ignore[list-item]


def _settings(keyword: str, given: Settings, example: str) -> Iterator[tuple[str, Any]]:
    """The names and values in "A=1,B=2", or in a dict."""
    if isinstance(given, Mapping):
        yield from ((str(name), value) for name, value in given.items())
        return
    if not re.fullmatch(r"[^=]+=[^=,]+(,[^=]+=[^=,]+)*", str(given)):
        raise InputError(f"{option(keyword, given)}: write it as NAME=NUMBER, such as {example}")
    for name, value in re.findall(r"([^=]+)=([^=,]+),?", given):
        with suppress(ValueError):
            value = float(value)
        yield name.strip(), value


def _whole(keyword: str, name: str, value: Any, low: int, high: int) -> int:
    try:
        return check_whole(keyword, value, low, high)
    except InputError:
        shown = option(keyword, f"{name}={str(value).removesuffix('.0')}")
        raise InputError(f"{shown}: must be a whole number from {low:,} to {high:,}") from None


def limits_of(allow: Settings | Sequence[Settings] | None) -> list[tuple[str, int]]:
    """The most bugs that may be open, by the name of a priority."""
    pairs = (x for each in _each(allow) for x in _settings("allow", each, "Highest=0,High=5"))
    return [(name, _whole("allow", name, value, 0, 10**9)) for name, value in pairs]


def rule_of(limits: list[tuple[str, int]], tracker: Tracker) -> Rule:
    """Those limits by column."""
    rule, names = {}, tracker.priorities
    for name, most in limits:
        place = named(name, names)
        if place is None and name.casefold() not in (ALL, "total"):
            known = ", ".join(map(repr, names))
            has = "it has none" if names == (UNSET,) else f"its priorities are {known}"
            raise InputError(
                f"{option('allow', f'{name}={most}')}: {tracker.source} has no bug of the priority "
                f"{name!r}; {has}, and {ALL!r} stands for every bug"
            )
        if (column := 0 if place is None else place + 1) in rule:
            raise InputError(f"{option('allow')}: {name!r} is given twice")
        rule[column] = most
    return dict(sorted(rule.items(), key=lambda limit: limit[0] or len(names) + 1))


def what_ifs(given: Settings | Sequence[Settings] | None, fixers: int | None) -> list[WhatIf]:
    """A plan for each entry."""
    plans = [_what_if(each, fixers) for each in _each(given)]
    if len(plans) > MOST_PLANS:
        raise InputError(f"{option('what_if')}: give at most {MOST_PLANS}")
    return plans


def _what_if(given: Settings, fixers: int | None) -> WhatIf:
    plan: dict[str, Any] = {}
    for name, value in _settings("what_if", given, "fixers=5 or testing=2"):
        shown = option("what_if", f"{name}={str(value).removesuffix('.0')}")
        if (key := name.casefold()) in plan:
            raise InputError(f"{shown}: {name!r} is given twice; make it a what-if of its own")
        if key == "fixers" and fixers is None:
            raise InputError(f"{shown}: needs today's number of fixers; give {option('fixers')}")
        if key == "fixers":
            plan[key] = _whole("what_if", name, value, 1, MOST_FIXERS)
        elif key != "testing":
            raise InputError(f"{shown}: is not known; {suggest(name, ['fixers', 'testing'])}")
        elif not isinstance(value, int | float | np.number) or not 0 <= value <= MOST_TESTING:
            raise InputError(f"{shown}: must be from 0 to {MOST_TESTING}; 2 is twice the testing")
        else:
            plan[key] = float(value)
    return WhatIf(**plan)


def days_until(day: date, as_of: date, given: bool) -> int:
    """How far ahead the date is. `given` says whether the user chose `as_of`."""
    days, shown = (day - as_of).days, option("date", str(day))
    start = option("as_of", str(as_of)) if given else f"{as_of}, the last date in the export"
    if days <= 0:
        raise InputError(
            f"{shown}: is {'in the past' if days else 'today'}; it must be after {start}. To see "
            f"what would have been forecast, give an earlier {option('as_of')}"
        )
    if days > MOST_DAYS:
        raise InputError(f"{shown}: is more than three years after {start}")
    return days
