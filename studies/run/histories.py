"""Single histories: as arrays, as an event log, and as rows on disk."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.growth import curve_values, going
from relgrow.analysis.summaries.target import times_to_target
from relgrow.analysis.views import Layout
from relgrow.report.folder import csv_rows
from relgrow.scenarios.collect import checked_seed, make_plan
from relgrow.scenarios.format.scenario import ScenarioLike, load_scenario, naming
from relgrow.scenarios.limits import within
from relgrow.simulator.events.log import simulate_events
from relgrow.simulator.history import Histories

MOST_IN_MEMORY = 200_000_000


def simulate(
    scenario: ScenarioLike,
    *,
    replications: int = 1,
    seed: int | None = None,
    engine: str = "auto",
    count_failures: bool = False,
) -> Histories:
    """The histories themselves, all in memory. They are those that `run` sums up."""
    model = load_scenario(scenario).model
    plan = make_plan(
        model, replications=replications, seed=seed, engine=engine, failures=count_failures
    )
    each = model.faults.has.size * (len(model.groups) if model.fixing.local else 1)
    within(plan.replications * each, MOST_IN_MEMORY, "replications × products × faults")
    blocks = []
    for block, histories in plan.simulate():
        if work := histories.work:
            shifted = replace(work, history=work.history + block * plan.block_size)
            histories = replace(histories, work=shifted)
        blocks.append(histories)
    joined: Histories = _joined(blocks)
    return joined


def _joined(parts: list[Any]) -> Any:
    """Arrays, or data classes of them, end to end."""
    if parts[0] is None:
        return None
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(**{name: _joined([getattr(p, name) for p in parts]) for name in names})


def event_log(scenario: ScenarioLike, *, seed: int | None = None) -> pd.DataFrame:
    """Every failure, report and fix of one history of its own, up to a million events.

    The columns are `time`, `event`, `user`, `member` (from 1), `fault`, `products` (those that
    failed, or the one that was fixed) and, for a failure, whether the node `masked` it. The seed
    is in the table's `attrs`.
    """
    model = load_scenario(scenario).model
    seed = checked_seed(seed)
    rows = []
    for event in simulate_events(model, seed):
        group = None if event.group is None else model.groups[event.group]
        failure = group if event.kind == "failure" else None
        rows.append(
            (
                event.time,
                event.kind,
                group and group.name,
                None if event.member is None else event.member + 1,
                model.faults.names[event.fault],
                ", ".join(model.products[product] for product in event.products),
                failure and len(event.products) < failure.node.fails_at,
            )
        )
    columns = ["time", "event", "user", "member", "fault", "products", "masked"]
    types = {"time": "float64", "member": "Int64", "masked": "boolean"}
    table = pd.DataFrame(rows, columns=columns).astype(types)
    table.attrs["seed"] = seed
    return table


def bug_log(scenario: ScenarioLike, *, seed: int | None = None) -> pd.DataFrame:
    """One history of its own as the table that `relgrow pair` reads."""
    from relgrow.studies.run import bug_log as export

    loaded = load_scenario(scenario)
    with naming(loaded.source):
        return export.bug_log(loaded.model, simulate(loaded, seed=seed))


class RowCollector:
    """The lines of histories.csv: each history's state at the horizon, a row for each group."""

    def __init__(self, layout: Layout, block_size: int, target: float | None) -> None:
        self.layout, self.block_size, self.target = layout, block_size, target

    def empty(self) -> Totals:
        return {"rows": []}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        layout, model = self.layout, self.layout.model
        groups = len(model.groups)
        pfd, left = [], []
        for view in layout.views:
            there = (going(layout, view, histories) == model.points).astype(np.int64)
            pfd.append(curve_values(view, there, histories.sizes, points=1)[:, 0])
            left.append(there.sum(axis=1))
        columns: dict[str, Any] = {
            "pfd": np.hstack(pfd)[:, layout.column[-1, :groups]],
            "faults_left": np.array(left).T[:, layout.view_of[:groups]],
            "failures": histories.failures,
            "masked_failures": histories.masked,
        }
        if self.target is not None:
            times = times_to_target(layout, histories, self.target)
            columns["time_to_target"] = np.where(np.isinf(times), np.nan, times)
        table = pd.DataFrame(
            {
                "history": np.repeat(np.arange(len(histories)), groups)
                + block * self.block_size
                + 1,
                "user": pd.Categorical([group.name for group in model.groups] * len(histories)),
            }
            | {name: values.ravel() for name, values in columns.items() if values is not None}
        )
        totals["rows"].append(csv_rows(table, header=block == 0))
