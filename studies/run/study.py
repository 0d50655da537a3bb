"""Running a scenario end to end."""

import codecs
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.bugs import BugCollector
from relgrow.analysis.summaries.collector import Collector, Totals
from relgrow.analysis.summaries.growth import GrowthCollector
from relgrow.analysis.summaries.kept import worth_keeping
from relgrow.analysis.summaries.target import TargetCollector
from relgrow.analysis.summaries.workload import WorkloadCollector
from relgrow.analysis.theory.verdict import TheoryCheck
from relgrow.report.files import Content, Spool
from relgrow.report.folder import check_writable, write_file
from relgrow.scenarios import limits
from relgrow.scenarios.record import (
    RunRecord,
    installed_versions,
    is_record,
    read_record,
)
from relgrow.scenarios.scenario import Scenario, ScenarioLike, load_scenario
from relgrow.simulator.engines import RunSpec, choose_engine
from relgrow.simulator.errors import InputError, warn
from relgrow.simulator.events.behaviours import Behaviour, checked_behaviours
from relgrow.simulator.model import Model
from relgrow.simulator.pool import Picks
from relgrow.studies.collect import Job, Simulation
from relgrow.studies.keywords import filled, takes
from relgrow.studies.run import histories
from relgrow.studies.run.result import RunResult
from relgrow.studies.run.target import Target, target_of


@takes(Simulation)
def run(
    scenario: ScenarioLike,
    *,
    target: float | None = None,
    count_failures: bool = False,
    save_histories: bool = False,
    event_log: bool = False,
    bug_log: bool = False,
    behaviours: Sequence[Behaviour] = (),
    histories_file: str | Path | None = None,
    target_pfd: float | None = None,
    target_rate: float | None = None,
    **options: Any,
) -> RunResult:
    """Simulate 1,000 histories of a scenario, and compare them with its closed form.

    Args:
        scenario: Whatever `load_scenario` takes. A run.json also supplies the options left out.
        target: Find when each user reaches this pfd; by default the scenario's own target. It is
            a failure rate if the scenario's `pfd_scale` is "arbitrary", as those of `fit` are.
        target_pfd: A target that is always a pfd.
        target_rate: A target that is always a failure rate: pfd × one user's demand_rate.
        count_failures: Make the ensemble engine count failures, as SimPy always does. With a
            queue of fixes, further attempts or regressions it always does too.
        save_histories: Have `save` write histories.csv, with a row for each history and user.
        event_log: Have `save` write events.csv, which is one history in full.
        bug_log: Have `save` write bug-log.csv, which is one history as `pair` reads it.
        behaviours: Instances of `Behaviour`, which act within each history on SimPy.
        histories_file: Write the rows of histories.csv to this file at once.

    >>> import relgrow
    >>> relgrow.run("minimal", seed=1).verdict
    'agrees'
    """
    simulation, behaviours = filled(Simulation(), options), checked_behaviours(behaviours)
    if isinstance(scenario, str | Path) and is_record(scenario):
        record = _recorded(scenario, behaviours)
        scenario = Scenario(record.scenario, str(scenario))
        recorded = record.options
        defaults = Simulation(
            replications=recorded.replications, seed=record.seed, engine=recorded.engine
        )
        simulation = filled(defaults, options)
        if target is None and target_pfd is None and target_rate is None:
            target_pfd, target_rate = recorded.target_pfd, recorded.target_rate
        count_failures |= recorded.count_failures
    loaded = load_scenario(scenario)
    goal = target_of(loaded, target, target_pfd, target_rate)
    spec = histories.spec_of(loaded, simulation, 1000, count_failures, behaviours)
    _, engine_reason = choose_engine(
        spec.model, simulation.engine or "auto", behaviours, spec.draws
    )

    files: dict[str, Content] = {}
    if event_log:
        files["events.csv"] = histories.event_log(loaded, seed=spec.seed, behaviours=behaviours)
    if bug_log and behaviours:
        raise InputError(
            "bug_log: behaviours change the usage that a bug log states; use event_log"
        )
    if bug_log:
        files["bug-log.csv"] = histories.bug_log(loaded, seed=spec.seed)
    if histories_file is not None:
        if Path(histories_file).is_dir():
            raise InputError(f"histories_file={str(histories_file)!r}: is a folder, not a file")
        check_writable(Path(histories_file).parent)
    rows = Spool() if save_histories or histories_file is not None else None
    check, totals = _simulate(simulation, spec, goal, rows)
    if rows and save_histories:
        files["histories.csv"] = rows
    if rows and histories_file is not None:
        write_file(Path(histories_file), rows)
    result = RunResult(loaded, spec, engine_reason, goal, check, totals)
    result._histories = files
    return result


def _simulate(
    simulation: Simulation, spec: RunSpec, target: Target, rows: Spool | None
) -> tuple[TheoryCheck, Totals]:
    """The totals of every summary that applies. `rows` takes the lines of histories.csv."""
    curves, picked = CurveIndex(spec.model, target.rate), spec.picks.histories
    cells = len(picked) * len(curves.entries) * spec.model.points
    limits.within(cells, limits.BY_DRAW, "uncertain: draws × users × points")
    check = TheoryCheck(curves, spec.seed, picked, spec.draws, bool(spec.behaviours))
    keep, picks = worth_keeping(curves, spec.replications), spec.picks if rows else None
    job = Job(spec, partial(_collectors, curves, keep, target.value, check.collectors, picks))
    if rows is None:
        return check, simulation.collect(job)
    if not all(group.name.isascii() for group in spec.model.groups):
        rows.file.write(codecs.BOM_UTF8)
    return check, simulation.collect(
        job, lambda part: rows.file.writelines(map(str.encode, part.pop("rows")))
    )


def _collectors(
    layout: CurveIndex,
    keep: bool,
    target: float | None,
    checks: Sequence[Collector],
    rows: Picks | None,
    model: Model,
) -> list[Collector]:
    curves = layout.of(model)
    collectors: list[Collector] = [GrowthCollector(curves, keep), BugCollector(model), *checks]
    if target is not None:
        collectors.append(TargetCollector(curves, target))
    if model.fixing.takes_time:
        collectors.append(WorkloadCollector(model))
    if rows is not None:
        collectors.append(histories.RowCollector(curves, rows, target))
    return collectors


def _recorded(path: str | Path, behaviours: Sequence[Behaviour]) -> RunRecord:
    record, installed = read_record(path), installed_versions()
    had, has = record.options.behaviours, [type(each).__name__ for each in behaviours]
    if had and had != has:
        raise InputError(
            f"{path}: cannot be replayed alone, because the run had behaviours ({', '.join(had)}); "
            "pass the same ones again in Python, with run(path, behaviours=[…])"
        )
    for package in "relgrow", "numpy":
        if record.versions.get(package) != installed[package]:
            warn(
                f"{path} was made with {package} {record.versions.get(package)}, and this is "
                f"{installed[package]}; the histories may differ"
            )
    return record
