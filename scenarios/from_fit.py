"""A scenario whose faults found are the failures that a fit forecasts, with their uncertainty.

With Poisson arrivals, every failure reported and every report fixed, a fault of size q is found
at the rate q × demand_rate.
"""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from relgrow.analysis.dates import seconds_in
from relgrow.analysis.fit.draws import DRAWS, FaultDraws, FaultGroup, fault_draws
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import GrowthFit
from relgrow.analysis.wording import counted, rounded
from relgrow.scenarios import limits
from relgrow.scenarios.from_curve import demands_for, replay_text
from relgrow.scenarios.writing import toml_text, write_sealed
from relgrow.simulator.errors import InputError, warn

_NOTES = {
    "faults": "Faults of a few sizes, whose numbers are under [uncertain.draws]. Large ones are "
    "soon found, so they make the rate fall. Tiny ones keep it level, and any that appear later "
    "make it rise. They are a way to give the forecast's failures, and no estimate of the faults "
    "that remain.",
    "users": "One user stands for all the use in the log, so count = 2 doubles it. A log gives "
    "only size × demand_rate, so the pfd is on an arbitrary scale. Results and --target are "
    "failure rates instead: pfd × demand_rate, for one user.",
    "uncertain": f"{DRAWS} equally likely futures, from the fewest failures to the most. The nth "
    "numbers of all the lists go together, and each history takes one such set. To fix a number "
    "yourself, delete its list and give the group a count.",
}


def scenario_text(fit: GrowthFit, *, replay: bool = False) -> str:
    """The TOML of a scenario that goes on from the end of the log, for as long again.

    With `replay` it starts where the log did, with all the faults, and ends where the log does.
    """
    if replay:
        return replay_text(fit)
    log, draws = fit.log, fault_draws(fit._posterior, limits.FAULTS)
    columns = dict(zip(draws.groups, draws.counts.T, strict=True))
    used = {group: each for group, each in columns.items() if each.any()}
    used = used or dict([columns.popitem()])
    highest = sum(group.rate * max(each.max(), 1) for group, each in used.items())
    demand_rate = demands_for(draws.weight * highest / log.end)
    cautions = list(_cautions(draws))
    for caution in cautions:
        warn(f"scenario: {caution}")
    keys = {
        "name": f"After {Path(log.source).name}",
        "time_unit": log.time_unit or None,
        "start_date": _end_date(log),
        "horizon": log.end,
        "arrivals": "poisson",
        "pfd_scale": "arbitrary",
        "faults": [_faults(group, log.end, demand_rate / draws.weight) for group in used],
        "users": [
            {"name": "users", "count": 1, "demand_rate": demand_rate, "report": 1 / draws.weight}
        ],
        "fixing": {"delay": 0.0},
        "uncertain": {"draws": {f"faults.{g.name}.count": n.tolist() for g, n in used.items()}},
    }
    return toml_text(keys, [*_heading(log), *(f"Warning: {x}." for x in cautions)], **_NOTES)


def _heading(log: FailureLog) -> list[str]:
    span = f", from {log.dates[0]} to {log.dates[1]}" if log.dates else ""
    return [
        f"The forecast from {counted(log.failures, 'failure')} in {Path(log.source).name}{span}. "
        "Time 0 is the end of the log. As it stands, the faults that this scenario finds are the "
        "failures that `relgrow fit` forecasts, with their uncertainty.",
        "Change the users, the fixing or the horizon, and run it again. It follows the forecast "
        "closely for as much use again as the log had, and less closely beyond that.",
    ]


def _faults(group: FaultGroup, length: float, demand_rate: float) -> dict[str, Any]:
    """An entry of [[faults]], to three figures, for a log of that `length`."""
    size, low, high = (
        rounded(x, 3)
        for x in (group.rate / length / demand_rate, *(length * x for x in group.appears))
    )
    appears = {"distribution": "uniform", "low": low, "high": high} if high else None
    return {"name": group.name, "size": size, "appears": appears, "fix": 1.0}


def _end_date(log: FailureLog) -> date | None:
    """When observation ended, if the log has dates and its unit is a fixed length of time."""
    seconds = seconds_in(log.time_unit or "")
    if not (log.dates and seconds):
        return None
    try:
        (first, last), length = map(datetime.fromisoformat, log.dates), round(log.end * seconds)
        end = first + timedelta(seconds=length)
        if end < last:  # The log leaves out idle time between its periods.
            end = last + timedelta(days=last.time() == time())
        end + timedelta(seconds=length + 1)
    except (OverflowError, ValueError):  # The horizon would lie outside the years 1 to 9999.
        return None
    return end.date() if end.time() == time() else end


def _cautions(draws: FaultDraws) -> Iterator[str]:
    limit = f"the forecast needs more than the limit of {limits.FAULTS:,} faults"
    if draws.weight > 1:
        yield (
            f"{limit}, so each stands for {draws.weight:,}, and one failure in {draws.weight:,} is "
            "reported; failures and their rate are the forecast's, but the faults found and the "
            "bugs open are that many times too few"
        )
    if draws.cut:
        yield f"{limit}, so the {draws.cut:.1%} of futures that have most were cut down"
    if draws.runs_out:
        yield (
            f"to stay within {limits.FAULTS:,} faults it has few to spare, so with more users or "
            "a later horizon it finds fewer than the forecast would"
        )


def save_scenario(fit: GrowthFit, path: str | Path, *, replay: bool = False) -> str:
    """Write a fit's forecast, with its uncertainty, as a scenario; and return the file's text.

    Args:
        fit: What `relgrow.fit` returned.
        path: The TOML file. One in the way is renamed, with a warning, unless it is such a
            scenario and was never edited.
        replay: Write Littlewood's fitted model instead, from the log's start, with all the faults.

    >>> import relgrow
    >>> text = relgrow.save_scenario(relgrow.fit("failure-log"), "after.toml")
    >>> relgrow.load_scenario("after.toml").name
    'After failure-log'
    """
    text = scenario_text(fit, replay=replay)
    write_sealed(text, path, "fit")
    return text


def scenario_if_any(fit: GrowthFit, *, replay: bool) -> str | None:
    """The scenario's text, or else None and a warning that says why there is none."""
    try:
        return scenario_text(fit, replay=replay)
    except InputError as error:
        warn(str(error))
        return None
