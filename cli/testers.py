"""`relgrow testers profile` and `relgrow testers mix`."""

from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.options import SCENARIO, SIMULATION, flag

REPLICATIONS = 2000
BUDGET = flag("--budget N", float, "How many test demands.", ...)


@command(SCENARIO, BUDGET, flag("--user NAME", str, "The group to serve (all users)."), *SIMULATION)
def profile(source: str, replications: int = REPLICATIONS, **options: Any) -> None:
    """Find the test profile that leaves a user the lowest pfd.

    The answer is exact. It is also simulated 2,000 times; --replications 0 skips that.
    """
    show("best_test_profile", source, replications=replications, **options)


@command(
    SCENARIO,
    BUDGET,
    flag("--objective mean|worst", str, "Minimise the pfd of all users, or of the worst off."),
    flag("--tester NAME", list[str], "A group that can test (all). Repeatable."),
    *SIMULATION,
)
def mix(source: str, replications: int = REPLICATIONS, **options: Any) -> None:
    """Find whom to recruit: the best split of the demands among kinds of tester.

    Each group of users is a kind of tester. One with count = 0 can test, but is not a user. The
    answer is also simulated 2,000 times; --replications 0 skips that.
    """
    testers = options.pop("tester", None) or None
    show("best_tester_mix", source, testers=testers, replications=replications, **options)
