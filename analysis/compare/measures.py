"""The measures by which plans are compared."""

from dataclasses import dataclass, replace
from typing import Literal

from relgrow.simulator.errors import InputError, one_of, option


@dataclass(frozen=True)
class Measure:
    """What is read from each history, and how the histories are summed up.

    Attributes:
        noun: what is measured, in words.
        quantile: None for a mean.
        takes_quantile: whether the user may ask for one.
    """

    name: str
    reads: Literal["pfd", "target", "bugs"]
    noun: str
    quantile: float | None = None
    takes_quantile: bool = False
    higher_is_better: bool = False

    @property
    def is_time(self) -> bool:
        return self.name == "time-to-target"

    @property
    def is_pfd(self) -> bool:
        return self.reads == "pfd" and self.name != "gain"

    @property
    def has_closed_form(self) -> bool:
        """Whether it has one in the models that have one at all."""
        return self.reads == "pfd" and self.quantile is None

    @property
    def title(self) -> str:
        if self.quantile is None:
            return f"mean {self.noun}" if self.takes_quantile else self.noun
        which = "median" if self.quantile == 0.5 else f"{100 * self.quantile:g}% quantile of the"
        return f"{which} {self.noun}"


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("mean", "pfd", "mean pfd"),
        Measure("quantile", "pfd", "pfd", 0.95, takes_quantile=True),
        Measure("worst", "pfd", "worst-off user's mean pfd"),
        Measure("time-to-target", "target", "time to the target", 0.5, takes_quantile=True),
        Measure("chance", "target", "chance of meeting the target", higher_is_better=True),
        Measure("open", "bugs", "number of bugs open", takes_quantile=True),
        Measure(
            "found", "bugs", "number of faults found", takes_quantile=True, higher_is_better=True
        ),
        Measure("gain", "pfd", "gain over the node's best member", higher_is_better=True),
    )
}


def checked_measure(name: str, quantile: float | None) -> Measure:
    measure = MEASURES[one_of("measure", name, MEASURES)]
    if quantile is None:
        return measure
    given = option("quantile", quantile)
    if not measure.takes_quantile:
        raise InputError(
            f"{given}: the measure {name!r} has none; "
            "it goes with the measures 'quantile', 'time-to-target', 'open' and 'found'"
        )
    if not isinstance(quantile, int | float) or not 0 < quantile < 1:
        raise InputError(f"{given}: must lie between 0 and 1, such as 0.95")
    return replace(measure, quantile=float(quantile))
