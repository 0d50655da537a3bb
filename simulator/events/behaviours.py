"""The hook for behaviour that no key of a scenario describes. docs/behaviours.md explains it."""

from __future__ import annotations

import inspect
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relgrow.simulator.errors import InputError, suggest

if TYPE_CHECKING:
    from relgrow.simulator.events.world import World


@dataclass(frozen=True)
class Notice:
    """What a behaviour is told of a failure, a report or a fix.

    Attributes:
        time: when it happened.
        fault: the fault's name.
        products: those that failed, or the one whose vendor took the report or made the fix.
        group: the name of the users' group. A fix has one only if it works for that group alone.
        member: for a failure, who in that group met it. Members count from 1, as they join.
        reported: for a failure, whether the user reported it.
        masked: for a failure, whether the user's node hid it.
    """

    time: float
    fault: str
    products: tuple[str, ...]
    group: str | None = None
    member: int | None = None
    reported: bool = False
    masked: bool = False


class Behaviour:
    """Something that acts within each history. Override any of the four methods.

    Pass instances to `run(scenario, behaviours=[…])`. Each history works on its own deep copy, so
    a behaviour may keep state in its attributes.

    >>> import relgrow
    >>> class StopAtTheFirstFix(relgrow.Behaviour):
    ...     def on_fix(self, world, fix):
    ...         world.set_group(world.groups[0], demand_rate=0)
    >>> relgrow.run("minimal", behaviours=[StopAtTheFirstFix()], replications=20, seed=1).verdict
    'no_closed_form'
    """

    def on_failure(self, world: World, failure: Notice) -> None:
        """A demand failed. To tell of each, the engine must visit each, which takes longer."""

    def on_report(self, world: World, report: Notice) -> None:
        """A report opened a bug. Duplicates do not count; `on_failure` hears of those too."""

    def on_fix(self, world: World, fix: Notice) -> None:
        """A vendor finished a fix that works."""

    def process(self, world: World) -> Generator[Any, Any, None]:
        """A SimPy process that starts at time 0: `yield world.env.timeout(7)` waits."""
        yield from ()


def checked_behaviours(given: Any) -> tuple[Behaviour, ...]:
    """One behaviour or several, as a tuple."""
    listed = (
        tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    )
    for each in listed:
        if isinstance(each, type) and issubclass(each, Behaviour):
            raise InputError(
                f"behaviours: give an instance, such as {each.__name__}(), not its class"
            )
        if not isinstance(each, Behaviour):
            raise InputError(f"behaviours: {each!r:.70} is not an instance of relgrow.Behaviour")
        name, hooks = type(each).__name__, [key for key in vars(Behaviour) if key.startswith("on_")]
        for key in (key for key in dir(each) if key.startswith("on_") and key not in hooks):
            if callable(getattr(each, key)):
                raise InputError(f"behaviours: {name}.{key} is never called; {suggest(key, hooks)}")
        for key in (key for key in hooks if inspect.isgeneratorfunction(getattr(each, key))):
            raise InputError(
                f"behaviours: {name}.{key} cannot wait, so it must not yield; "
                "have it start a process, with world.env.process(…)"
            )
        if not inspect.isgeneratorfunction(each.process):
            raise InputError(
                f"behaviours: {name}.process must yield, as in `yield world.env.timeout(1)`"
            )
    return listed
