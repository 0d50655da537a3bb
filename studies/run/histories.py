"""Single histories: as arrays, as an event log, and as rows on disk."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.bugs import BugCounter
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.analysis.summaries.target import times_to_target
from relgrow.report.files import csv_rows
from relgrow.scenarios.limits import within
from relgrow.scenarios.scenario import Scenario, ScenarioLike, load_scenario
from relgrow.simulator.engines import RunSpec, counts_failures
from relgrow.simulator.errors import naming
from relgrow.simulator.events.behaviours import Behaviour, checked_behaviours
from relgrow.simulator.history import Histories
from relgrow.simulator.pool import Picks
from relgrow.studies.collect import Simulation
from relgrow.studies.run.joined import all_histories

MOST_IN_MEMORY = 200_000_000


def simulate(
    scenario: ScenarioLike,
    *,
    replications: int = 1,
    seed: int | None = None,
    engine: str = "auto",
    count_failures: bool = False,
    behaviours: Sequence[Behaviour] = (),
) -> Histories:
    """The histories themselves, all in memory. They are those that `run` sums up.

    They are arrays, with the names along their axes; `to_frame()` gives them as a tidy table.
    Those of an uncertain scenario come grouped by their `draw`.

    Args:
        scenario: Whatever `load_scenario` takes.
        replications: How many histories, up to 2e8 histories × products × faults.
        seed: Picked if left out.
        engine: "auto", "simpy" or "ensemble".
        count_failures: Make the ensemble engine count failures, as SimPy always does. With a
            queue of fixes, further attempts or regressions it always does too.
        behaviours: As for `run`.

    >>> import relgrow
    >>> len(relgrow.simulate("minimal", replications=100, seed=1))
    100
    """
    options = Simulation(replications=replications, seed=seed, engine=engine)
    behaviours = checked_behaviours(behaviours)
    spec = spec_of(load_scenario(scenario), options, 1, count_failures, behaviours)
    model = spec.model
    local = model.fixing.local or model.varied("fixing.local")
    each = model.faults.has.size * (len(model.groups) if local else 1)
    within(spec.replications * each, MOST_IN_MEMORY, "replications × products × faults")
    return all_histories(spec)


def spec_of(
    scenario: Scenario,
    options: Simulation,
    usual: int = 1,
    count_failures: bool = False,
    behaviours: Sequence[Behaviour] = (),
) -> RunSpec:
    """What to simulate. Failures are counted if that is asked, and where the model always does."""
    (spec,) = options.specs([scenario], usual, behaviours=behaviours)
    return replace(spec, failures=count_failures or counts_failures(spec.model, spec.engine))


def _with_draw(table: pd.DataFrame, spec: RunSpec) -> pd.DataFrame:
    """`table`, with the values of its history's draw in its `attrs`."""
    if spec.draws is not None:
        draw = spec.picks[0].draw
        table.attrs["values"] = {path: float(x[draw]) for path, x in spec.draws.values.items()}
    return table


def event_log(
    scenario: ScenarioLike, *, seed: int | None = None, behaviours: Sequence[Behaviour] = ()
) -> pd.DataFrame:
    """Every failure, report, fix and appearance in one history of its own, up to a million.

    The columns are `time`, `event`, `user`, `member` (from 1), `fault`, `products` (those that
    failed, or the one that was fixed) and, for a failure, whether the node `masked` it. An
    uncertain scenario takes one draw, whose `values` are in the table's `attrs`.

    Args:
        scenario: Whatever `load_scenario` takes.
        seed: Picked if left out, and kept in the table's `attrs`.
        behaviours: As for `run`.

    >>> import relgrow
    >>> relgrow.event_log("minimal", seed=1)["event"].iloc[0]
    'failure'
    """
    from relgrow.simulator.events.log import simulate_events

    loaded = load_scenario(scenario)
    spec = spec_of(loaded, Simulation(seed=seed))
    model, seed = spec.model_of(spec.picks[0].draw), spec.seed
    rows = []
    for event in simulate_events(model, seed, checked_behaviours(behaviours)):
        group = None if event.group is None else model.groups[event.group]
        failure = group if event.kind == "failure" else None
        rows.append(
            (
                event.time,
                event.kind,
                group and group.name,
                None if event.member is None else event.member + 1,
                event.fault,
                ", ".join(model.products[product] for product in event.products),
                failure and len(event.products) < failure.node.fails_at,
            )
        )
    columns = ["time", "event", "user", "member", "fault", "products", "masked"]
    types = {"time": "float64", "member": "Int64", "masked": "boolean"}
    table = loaded.calendar.dated(pd.DataFrame(rows, columns=columns).astype(types))
    table.attrs["seed"] = seed
    return _with_draw(table, spec)


def bug_log(scenario: ScenarioLike, *, seed: int | None = None) -> pd.DataFrame:
    """One history of its own as the table that `pair` reads, with one draw as in `event_log`.

    Args:
        scenario: Whatever `load_scenario` takes, with two products or more.
        seed: Picked if left out.

    >>> import relgrow
    >>> list(relgrow.bug_log("diverse-pair", seed=1).columns[:3])
    ['fault', 'reported_in', 'time']
    """
    from relgrow.studies.run import bug_log as export

    loaded = load_scenario(scenario)
    spec = spec_of(loaded, Simulation(seed=seed))
    with naming(loaded.source):
        export.check_exportable(spec.model)
        ((_, histories),) = spec.simulate()
        return _with_draw(export.bug_log(spec.model_of(spec.picks[0].draw), histories), spec)


class RowCollector:
    """The lines of histories.csv: each history's state at the horizon, a row for each group."""

    def __init__(self, curves: CurveIndex, picks: Picks, target: float | None) -> None:
        self.curves, self.picks, self.target = curves, picks, target

    def empty(self) -> Totals:
        return {"rows": []}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        curves, model = self.curves, self.curves.model
        groups = len(model.groups)
        pfd, left = [], []
        for index in range(len(curves.curve_groups)):
            presence = GridPresence(curves, index, histories)
            pfd.append(presence.final(presence.weights))
            left.append(presence.at(model.points - 1).sum(axis=1))
        columns: dict[str, Any] = {
            "pfd": np.hstack(pfd)[:, curves.column[-1, :groups]],
            "faults_left": np.array(left).T[:, curves.curve_group_of[:groups]],
            "failures": histories.failures,
            "masked_failures": histories.masked,
        }
        if curves.rates:
            columns["rate"] = np.hstack(pfd)[:, curves.column[-1, curves.judged]]
        if histories.draw is not None:
            columns["draw"] = histories.draw.repeat(groups) + 1
        counter = BugCounter(replace(model, points=2))
        for name, counts in ("found", counter.found(histories)), ("open", counter.open(histories)):
            columns[name] = counts[:, -1, :1].repeat(groups, axis=1).astype(np.int64)
        if self.target is not None:
            times = times_to_target(curves, histories, self.target)
            columns["time_to_target"] = np.where(np.isinf(times), np.nan, times)
        table = pd.DataFrame(
            {
                "history": np.repeat(np.arange(len(histories)), groups)
                + self.picks[block].first
                + 1,
                "user": pd.Categorical([group.name for group in model.groups] * len(histories)),
            }
            | {name: values.ravel() for name, values in columns.items() if values is not None}
        )
        totals["rows"].append(csv_rows(table, header=block == 0))
