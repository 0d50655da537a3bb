"""Several scenarios, simulated on the same random numbers and the same draws."""

from collections.abc import Callable, Generator, Sequence

from relgrow.analysis.summaries.collector import Collector, Totals
from relgrow.scenarios.scenario import Scenario
from relgrow.simulator.model import Model
from relgrow.studies.collect import Job, Simulation, sampled_draws

# Plain data that makes the collectors for a model: the plan's own, or that of one of its draws.
Collectors = Callable[[Model], Sequence[Collector]]


class Plans:
    """`usual` and `points` are as in `Simulation.specs`.

    Attributes:
        seed, engine, replications: of every plan.
        draws: how many draws of the uncertain keys there are; 0 if there are no such keys.
        pool: what the estimates need to know of those draws, unless they are a whole table.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        simulation: Simulation,
        usual: int = 1000,
        *,
        points: int | None = None,
    ) -> None:
        self._simulation, self.specs = simulation, simulation.specs(scenarios, usual, points=points)
        spec = self.specs[0]
        self.seed, self.engine, self.replications = spec.seed, spec.engine, spec.replications
        self.draws, self.pool = len(spec.draws or ()), sampled_draws(spec)

    def collect(self, make: Collectors | Sequence[Collectors]) -> Generator[Totals, None, None]:
        """Each plan's totals in turn. Close it if it is not used up.

        `make` is one for all the plans, or one for each. A list that a collector extends with
        each block has the histories in one order for all.
        """
        each = [make] * len(self.specs) if callable(make) else make
        jobs = [Job(spec, own) for spec, own in zip(self.specs, each, strict=True)]
        return self._simulation.collect_each(jobs)
