"""`relgrow diversity`."""

from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.options import SCENARIO, SIMULATION, flag


@command(
    SCENARIO, flag("--times N", int, "At how many times --out shows the gap (8)."), *SIMULATION
)
def diversity(source: str, **options: Any) -> None:
    """Check that diverse users beat average ones, and see what matters more.

    It simulates 10,000 pairs of histories unless told otherwise: the real community, and one in
    which every user is the average user. It also compares the community with the same number of
    demands from each single profile in it.
    """
    show("diversity", source, **(options if "out" in options else {"times": 1} | options))
