"""Each engine against exact probabilities.

Every check is the share of histories in which one event happens. That is binomial, so its
tolerance is exact.
"""

from contextlib import closing
from dataclasses import dataclass

import numpy as np
from scipy import stats

from relgrow.analysis.summaries.collector import Totals
from relgrow.scenarios.collect import Job, Progress, collect_each, make_plan
from relgrow.scenarios.format.scenario import load_scenario
from relgrow.scenarios.runs.theory import fault_survival
from relgrow.scenarios.verification.check import Check
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model
from relgrow.studies.verify.cases import PAIR, THREE_FAULTS, Keys, single

# The chance that a sound engine fails any of the checks, which share it equally.
FALSE_ALARMS = 0.005
REPLICATIONS = {"simpy": 2000, "ensemble": 50_000}


@dataclass(frozen=True)
class Event:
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


def _events() -> list[Event]:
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
        Event("several users, a late joiner", THREE_FAULTS),
        Event("a fix is decided once", single({"size": 0.5, "fix": 0.4})),
        Event("a demand at the horizon counts", third_demand),
        Event("Poisson arrivals", third_demand | {"arrivals": "poisson"}),
        Event("q = 1e-15 over 1e15 demands", single({"size": 1e-15}, {"demand_rate": 1e14})),
        Event("a group of a million", single({"size": 1e-7}, {"count": 10**6})),
        Event("disjoint regions, q = 0.4", two(0.4, 1), 1 - 0.8, faults=(0, 1)),
        Event("disjoint regions, q = 0.12", two(0.12, 3), 0.76**3, faults=(0, 1)),
        Event("gamma sizes drawn anew", drawn),
        Event("a pair's common fault", PAIR, faults=(2,)),
        Event("2-out-of-3 voting", single({"fix": 0.8}, {"needs": 2}, products=["A", "B", "C"])),
        Event("a delay and releases", single(fixing={"delay": 2, "release_every": 4})),
        Event("a random delay", single(fixing={"delay": work})),
        Event("failures counted in bulk", single({"fix": 0}), 45 * 0.1**2 * 0.9**8, failures=2),
        Event("a second attempt", single({"size": 1, "fix": 0.4}, fixing={"attempts": 2}), 0.6**2),
        Event("a queue for one fixer", queue, 0.5),
        Event(
            "users who tire",
            single({"size": 1}, {"report": 0.5, "report_trend": 0.5}, horizon=2),
            0.5 * 0.75,
        ),
    ]


@dataclass(frozen=True)
class _Counter:
    model: Model
    event: Event

    def empty(self) -> Totals:
        return {"happened": 0}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        model = self.model
        gone = histories.gone(model, len(model.groups) - 1, model.groups[-1].node)
        happened = (gone[:, self.event.faults] > model.horizon).all(axis=1)
        if histories.failures is not None and self.event.failures is not None:
            happened &= histories.failures[:, -1] == self.event.failures
        totals["happened"] += int(np.sum(happened))


def engine_checks(
    engines: list[str],
    seed: int,
    replications: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Check]:
    cases = []
    for engine in engines:
        for index, event in enumerate(_events()):
            model = load_scenario(event.keys).model
            if engine == "simpy" or not model.feedback():
                plan = make_plan(
                    model,
                    replications=REPLICATIONS[engine] if replications is None else replications,
                    seed=int(np.random.SeedSequence(seed, spawn_key=(index,)).generate_state(1)[0]),
                    engine=engine,
                    failures=event.failures is not None,
                )
                cases.append((event, Job(plan, [_Counter(model, event)])))
    jobs, tail = [job for _, job in cases], FALSE_ALARMS / len(cases) / 2
    checks = []
    with closing(
        collect_each(jobs, workers=workers, scheduler=scheduler, progress=progress)
    ) as each:
        for (event, job), totals in zip(cases, each, strict=True):
            count, chance = job.plan.replications, event.expected()
            ends = np.array(
                [stats.binom.ppf(tail, count, chance), stats.binom.isf(tail, count, chance)]
            )
            tolerance = float(np.abs(ends / count - chance).max())
            name = f"{job.plan.engine}: {event.name}"
            checks.append(Check(name, chance, totals["happened"] / count, tolerance))
    return checks
