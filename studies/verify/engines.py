"""Each engine against exact probabilities.

Every check is the share of histories in which one event happens. That is binomial, so its
tolerance is exact.
"""

import math
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import stats

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.scenarios.scenario import load_scenario
from relgrow.simulator.engines import needs_simpy
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model
from relgrow.studies.collect import Job, Simulation
from relgrow.studies.run.theory import fault_survival
from relgrow.studies.verify.cases import PAIR, THREE_FAULTS, UNKNOWN_REPORTING, Check, Keys, single

# The chance that a sound engine fails any of the checks, which share it equally.
FALSE_ALARMS = 0.005
REPLICATIONS = {"simpy": 2000, "ensemble": 50_000}


@dataclass(frozen=True)
class EngineCase:
    """That `faults` all still fail the last user's node, and that it failed so often, if given.

    Without a `chance`, the event is one fault's survival and the closed form supplies it.
    """

    name: str
    keys: Keys
    chance: float | None = None
    faults: tuple[int, ...] = (0,)
    failures: int | None = None

    def expected(self) -> float:
        if self.chance is not None:
            return self.chance
        survival = fault_survival(self.keys, user=self.keys["users"][-1]["name"])
        return float(survival.to_numpy()[-1, self.faults[0]])


def _events() -> list[EngineCase]:
    def two(size: float, demands: int) -> Keys:
        return single({"size": size, "count": 2}, horizon=demands)

    sizes = {"distribution": "gamma", "shape": 0.5, "rate": 4}
    drawn = single(
        {"size": sizes, "operation": "rare"},
        {"profile": {"rare": 0.001, "usual": 0.999}, "demand_rate": 400},
        operations=["rare", "usual"],
        redraw_faults=True,
        arrivals="poisson",
    )
    third_demand = single({"size": 0.5}, {"demand_rate": 0.03}, horizon=100)
    work = {"distribution": "exponential", "mean": 3}
    # One of two equal faults is reported at time 1. One fixer is done with it at 5, and with the
    # other at 9 or later.
    queue = two(0.5, 8) | {"fixing": {"delay": 4, "fixers": 1}}
    return [
        EngineCase("several users, a late joiner", THREE_FAULTS),
        EngineCase("a fix is decided once", single({"size": 0.5, "fix": 0.4})),
        EngineCase("a demand at the horizon counts", third_demand),
        EngineCase("Poisson arrivals", third_demand | {"arrivals": "poisson"}),
        EngineCase("q = 1e-15 over 1e15 demands", single({"size": 1e-15}, {"demand_rate": 1e14})),
        EngineCase("a group of a million", single({"size": 1e-7}, {"count": 10**6})),
        EngineCase("disjoint regions, q = 0.4", two(0.4, 1), 1 - 0.8, faults=(0, 1)),
        EngineCase("disjoint regions, q = 0.12", two(0.12, 3), 0.76**3, faults=(0, 1)),
        EngineCase("gamma sizes drawn anew", drawn),
        EngineCase("a pair's common fault", PAIR, faults=(2,)),
        EngineCase(
            "2-out-of-3 voting", single({"fix": 0.8}, {"needs": 2}, products=["A", "B", "C"])
        ),
        EngineCase("a delay and releases", single(fixing={"delay": 2, "release_every": 4})),
        EngineCase("a random delay", single(fixing={"delay": work})),
        EngineCase(
            "failures counted in bulk", single({"fix": 0}), 45 * 0.1**2 * 0.9**8, failures=2
        ),
        EngineCase(
            "a second attempt", single({"size": 1, "fix": 0.4}, fixing={"attempts": 2}), 0.6**2
        ),
        EngineCase("a queue for one fixer", queue, 0.5),
        EngineCase(
            "users who tire",
            single({"size": 1}, {"report": 0.5, "report_trend": 0.5}, horizon=2),
            0.5 * 0.75,
        ),
        *_of_changing_software(),
        *_of_uncertain_values(),
    ]


def _of_changing_software() -> list[EngineCase]:
    uniform = {"distribution": "uniform", "low": 0, "high": 10}
    # One fixer has time for three of the four bugs: the severe one, and the two oldest.
    backlog = single(horizon=7, fixing={"delay": 2, "fixers": 1, "order": "severity"})
    backlog["faults"] = [
        {"name": "mild", "count": 3, "reported": [-9, -8, -7], "size": 0.1, "fix": 0.5},
        {"name": "severe", "reported": -1, "severity": 2},
    ]
    aged = single({"reported": -4}, horizon=3, fixing={"delay": uniform, "stays_open": 0.25})
    regressions = single(arrivals="poisson", fixing={"regression": 0.25})
    return [
        EngineCase("a fault that appears late", single({"size": 0.3, "appears": 6}), 0.7**4),
        EngineCase(
            "a steady inflow", single({"size": 0.5, "appears": uniform}), (1 - 0.5**10) / 10
        ),
        EngineCase("an open bug, given its age", aged, (0.25 + 0.75 * 0.3) / (0.25 + 0.75 * 0.6)),
        EngineCase("a backlog, the severe first", backlog, 0.25, faults=(0, 1, 2)),
        EngineCase("regressions", regressions, math.exp(-0.75)),
    ]


def _of_uncertain_values() -> list[EngineCase]:
    """Two faults share a history's draw: E e^(−6r) is nearly twice (E e^(−3r))²."""
    # The newer of two bugs is fixed by day 3 in the draws with two fixers, or with quick work.
    team = single({"count": 2, "reported": [-1, -2]}, horizon=3)
    team["uncertain"] = {"draws": {"fixing.fixers": [1, 2, 1, 1], "fixing.delay": [2, 2, 1, 4]}}
    both = -math.expm1(-6) / 6
    return [
        EngineCase("two faults and an uncertain report", UNKNOWN_REPORTING, both, faults=(0, 1)),
        EngineCase("a table of draws", team, 0.5),
    ]


@dataclass(frozen=True)
class _Counter:
    curves: CurveIndex
    event: EngineCase

    def empty(self) -> Totals:
        return {"happened": 0}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        presence = GridPresence(
            self.curves, self.curves.curve_group_of[len(self.curves.model.groups) - 1], histories
        )
        happened = presence.of(np.array(self.event.faults), self.curves.model.points - 1).all(
            axis=1
        )
        if histories.failures is not None and self.event.failures is not None:
            happened &= histories.failures[:, -1] == self.event.failures
        totals["happened"] += int(np.sum(happened))


def _counters(event: EngineCase, model: Model) -> list[_Counter]:
    return [_Counter(CurveIndex(model), event)]


def engine_checks(simulation: Simulation, seed: int) -> list[Check]:
    """Both engines, unless the options name one."""
    engines = [each for each in REPLICATIONS if simulation.engine in (None, "auto", each)]
    cases = []
    for engine in engines:
        for index, event in enumerate(_events()):
            scenario = load_scenario(event.keys)
            if engine == "simpy" or not needs_simpy(scenario.model):
                own = int(np.random.SeedSequence(seed, spawn_key=(index,)).generate_state(1)[0])
                (spec,) = replace(simulation, seed=own, engine=engine).specs(
                    [scenario], REPLICATIONS[engine], failures=event.failures is not None
                )
                cases.append((event, Job(spec, partial(_counters, event))))
    jobs, tail = [job for _, job in cases], FALSE_ALARMS / len(cases) / 2
    checks = []
    with closing(simulation.collect_each(jobs)) as each:
        for (event, job), totals in zip(cases, each, strict=True):
            count, chance = job.spec.replications, event.expected()
            ends = np.array(
                [stats.binom.ppf(tail, count, chance), stats.binom.isf(tail, count, chance)]
            )
            tolerance = float(np.abs(ends / count - chance).max())
            name = f"{job.spec.engine}: {event.name}"
            checks.append(Check(name, chance, totals["happened"] / count, tolerance))
    return checks
