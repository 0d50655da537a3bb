"""A replay of a log: a scenario whose failures are those of Littlewood's model, or its limit.

With Poisson arrivals, every failure reported and every report fixed, a fault of size q is found
at the rate q × demand_rate. Sizes are drawn anew for each history, as in Littlewood's model.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from scipy.special import gammainccinv

from relgrow.analysis.fit.fitting import ModelFit
from relgrow.analysis.fit.result import GrowthFit
from relgrow.analysis.wording import counted, number, rounded
from relgrow.scenarios import limits
from relgrow.scenarios.writing import toml_text
from relgrow.simulator.errors import InputError, warn

# Faults for each one that is expected to be found, where a count stands in for "no end of them".
STAND_IN_RATIO = 100
_LITERAL_UNTIL = 100_000


@dataclass(frozen=True, kw_only=True)
class _Faults:
    """`count` faults whose rates are Gamma(`strength`, rate `spread`), or else all `strength`."""

    count: float
    strength: float
    spread: float | None

    def exposure(self, time: float) -> float:
        """A fault is still unfound at `time` with probability exp(−strength × exposure)."""
        return time if self.spread is None else math.log1p(time / self.spread)

    def found(self, time: float) -> float:
        """The number expected to be found by `time`. If infinite, `strength` is their sum."""
        hazard = self.strength * self.exposure(time)
        return hazard if math.isinf(self.count) else -self.count * math.expm1(-hazard)

    def as_count(self, count: int, time: float) -> "_Faults":
        """`count` faults of the same kind, of which as many are found by `time`."""
        hazard = -math.log1p(-self.found(time) / count)
        return replace(self, count=count, strength=hazard / self.exposure(time))

    def highest_rate(self) -> float:
        """A total rate that one history in a billion exceeds."""
        total = self.count * self.strength
        return total if self.spread is None else gammainccinv(max(total, 1), 1e-9) / self.spread


def demands_for(highest: float) -> float:
    """A round demand rate at which the `highest` failure rate is a pfd of at most 0.01."""
    return float(f"1e{math.ceil(math.log10(100 * highest))}")


def replay_text(fit: GrowthFit) -> str:
    """The TOML of a scenario that has all the faults, and starts and ends where the log does."""
    log, (name, source) = fit.log, _source(fit)
    faults = _fitted_faults(name, source)
    groups, how = _whole_groups(faults, log.end, log.source)
    demand_rate = demands_for(sum(group.highest_rate() for group in groups.values()))
    if demand_rate * log.end > limits.DEMANDS:
        raise InputError(f"{log.source}: its fit needs more than {limits.DEMANDS:g} demands")
    cautions = _cautions(fit)
    for caution in cautions:
        warn(f"scenario: {caution}")

    origin = Path(log.source).name
    model = "Littlewood's model" + ("" if name == "littlewood" else f" at its limit, {name}")
    values = ", ".join(f"{key} = {value:.6g}" for key, value in source.parameters.items())
    comments = [
        f"Fitted to {counted(log.failures, 'failure')} in {origin}: {model}, with {values}.",
        "Time 0 is the start of the log, and these are all the faults.",
        f"The fitted model expects {faults.found(log.end):.6g} failures by the horizon, and so "
        f"does this scenario as it stands. {how}",
        "The fit's uncertainty is not carried: its parameters are taken as exact, so the "
        "histories spread less widely than the intervals of `relgrow fit`.",
        *(f"Warning: {caution}." for caution in cautions),
    ]
    keys = {
        "name": f"Replay of {origin}",
        "time_unit": log.time_unit or None,
        "horizon": log.end,
        "arrivals": "poisson",
        "redraw_faults": True,
        "faults": [
            {"name": key, "count": int(each.count), "size": _size(each, demand_rate), "fix": 1.0}
            for key, each in groups.items()
        ],
        "users": [{"name": "users", "count": 1, "demand_rate": demand_rate, "report": 1.0}],
        "fixing": {"delay": 0.0},
    }
    users = (
        "One user stands for all the use in the log, so count = 2 doubles it. A log gives only "
        "size × demand_rate, so the pfd is on an arbitrary scale: the failure rate is "
        "pfd × demand_rate, and --target-rate takes one."
    )
    return toml_text(keys, comments, users=users)


def _source(fit: GrowthFit) -> tuple[str, ModelFit]:
    """The model at whose parameters Littlewood's likelihood is highest, and their fit."""
    littlewood = fit.fits["littlewood"]
    if littlewood.reason:
        raise InputError(
            f"{fit.log.source}: gives no scenario, since Littlewood's model cannot be fitted: "
            f"{littlewood.reason}"
        )
    return littlewood.limit or littlewood.name, littlewood


def _fitted_faults(name: str, fit: ModelFit) -> _Faults:
    values = fit.parameters
    count = values.get("faults", math.inf)
    if name == "littlewood":
        return _Faults(count=count, strength=values["shape"], spread=values["rate"])
    if name == "musa-okumoto":
        return _Faults(count=count, strength=values["scale"], spread=1 / values["rate"])
    return _Faults(count=count, strength=values["rate"], spread=None)


def _whole_groups(faults: _Faults, horizon: float, source: str) -> tuple[dict[str, _Faults], str]:
    """Whole numbers of faults that give as many failures by the horizon, and how they were got."""
    expected = faults.found(horizon)
    stand_in = min(max(math.ceil(STAND_IN_RATIO * expected / 1000), 1) * 1000, limits.FAULTS)
    if faults.count > max(stand_in, _LITERAL_UNTIL):
        if expected >= stand_in:
            raise InputError(f"{source}: its scenario needs more than {limits.FAULTS:,} faults")
        fitted = "unbounded" if math.isinf(faults.count) else number(faults.count)
        return {"fault": faults.as_count(stand_in, horizon)}, (
            f"The fitted number of faults is {fitted}. It became a count of {stand_in:,}, "
            f"{number(stand_in / expected)} times the failures expected, with sizes set to give "
            "those failures. The count is no estimate. Far beyond the horizon, or with many more "
            "users, the scenario runs out of faults sooner than the fitted model."
        )
    whole, fraction = divmod(faults.count, 1)
    groups = {"fault": replace(faults, count=whole)}
    if fraction > 1e-6:
        groups["fraction"] = replace(faults, count=fraction).as_count(1, horizon)
        return groups, (
            f"The fitted number of faults, {faults.count:.6g}, is not whole: the smaller fault "
            'called "fraction" stands for the rest.'
        )
    return groups, ""


def _cautions(fit: GrowthFit) -> list[str]:
    if fit.rival is None:
        return []
    return [
        f"{fit.rival.name} fits much better than Littlewood's model (AIC {fit.rival.aic:.1f} "
        f"against {fit.fits['littlewood'].aic:.1f}), so the scenario may describe the log badly"
    ]


def _size(group: _Faults, demand_rate: float) -> float | dict[str, object]:
    """The key `size`, to ten figures."""
    if group.spread is None:
        return rounded(group.strength / demand_rate, 10)
    shape, rate = (rounded(x, 10) for x in (group.strength, group.spread * demand_rate))
    return {"distribution": "gamma", "shape": shape, "rate": rate}
