"""What can be changed on the page, as data: a box, perhaps with a slider, or a list of choices."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from inspect import Parameter
from typing import Any, Literal, get_args

from relgrow.cli.named import number, numbers_by_name
from relgrow.simulator.errors import InputError

Texts = Mapping[str, str]
Kind = Literal["number", "numbers", "date", "text", "texts", "amounts", "choice", "switch"]
_KINDS: dict[object, Kind] = {
    int: "number",
    list[int]: "numbers",
    str: "text",
    list[str]: "texts",
    bool: "switch",
}
# The flags whose texts a command turns into numbers by name.
_AMOUNTS = ("rate", "usage", "weights")
_ROUND = (1, 1.5, 2, 3, 4, 5, 7)


@dataclass(frozen=True)
class Control:
    """`name` is a keyword, or the path of a scenario's key. An empty box stands for `start`.

    A slider, or the kind "choice", offers the `stops`. Without a `start` a slider waits at `rest`.
    `empty` is shown in an empty box. "texts" and "numbers" are lists, with semicolons between.
    """

    name: str
    label: str
    kind: Kind = "number"
    start: Any = None
    stops: tuple[Any, ...] = ()
    rest: Any = None
    empty: str = ""
    hint: str = ""
    disabled: bool = False

    def value(self, texts: Texts) -> Any:
        """What it is set to, if the user has typed these texts."""
        if self.disabled or not (text := texts.get(self.name, "").strip()):
            return self.start
        listed = [each.strip() for each in text.split(";") if each.strip()]
        match self.kind:
            case "number":
                return self._number(text)
            case "numbers":
                return [self._number(each) for each in listed]
            case "texts":
                return listed
            case "amounts":
                return numbers_by_name(self.label, [text])
            case "switch":
                return True
        return text

    def _number(self, text: str) -> float:
        if not math.isfinite(amount := number(self.label, text)):
            raise InputError(f"{self.label}: {text!r} is not a finite number")
        return _tidy(amount)


def values(controls: Iterable[Control], texts: Texts) -> dict[str, Any]:
    """The value of each control that has one."""
    return {x.name: value for x in controls if (value := x.value(texts)) is not None}


def moved(controls: Iterable[Control], texts: Texts) -> dict[str, Any]:
    """The value of each control that is not where it started."""
    return {x.name: value for x in controls if (value := x.value(texts)) != x.start}


def boxes(flags: Iterable[Parameter]) -> Iterator[Control]:
    """A box for each of a command's flags that takes no file, with its name and its help."""
    for flag in flags:
        taken, declared = get_args(flag.annotation)
        if kind := _KINDS.get(get_args(taken)[0]):
            usage, hint = declared.metavar or "", declared.help
            form = usage.removesuffix("|FILE") if re.search("[=,]", usage) else ""
            box = Control(flag.name, label_of(flag.name), kind, empty=form)
            if kind == "switch" or re.fullmatch(r"[a-z|]+", usage):
                stops = tuple(usage.split("|")) if usage else ("yes",)
                box = replace(box, kind="choice" if usage else kind, stops=stops)
            elif flag.name in _AMOUNTS:
                box = replace(box, kind="amounts")
            yield replace(box, hint=hint.replace("Repeatable.", "Put ; between several."))


def label_of(keyword: str) -> str:
    return keyword.replace("_", " ").capitalize()


def _tidy(amount: float) -> float:
    return int(amount) if amount % 1 == 0 and abs(amount) < 1e15 else amount


def around(middle: float, factor: float, most: float = math.inf) -> tuple[float, ...]:
    """Round numbers within that factor of `middle`."""
    low, high = middle / factor, min(middle * factor, most)
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    every = (float(f"{digits}e{decade}") for decade in decades for digits in _ROUND)
    return tuple(_tidy(x) for x in every if low <= x <= high)


def counts(middle: float, least: int = 1) -> tuple[float, ...]:
    """Whole numbers around `middle`: each one if they are few, and else round ones."""
    if middle <= 30:
        return tuple(range(least, max(12, 4 * int(middle)) + 1))
    return (*range(least, 1), *(x for x in around(middle, 10) if x % 1 == 0))


def days_after(first: date, days: int) -> tuple[str, ...]:
    """Each of the next days, or as many of them as a slider can tell apart."""
    last = min(days, (date.max - first).days)
    return tuple(str(first + timedelta(day)) for day in range(1, last + 1, 1 + last // 400))
