"""What is put off until the demands, the reports and the work of an instant are done."""

from collections import deque
from collections.abc import Callable

import simpy

from relgrow.simulator.events.groups import LiveGroup
from relgrow.simulator.model import INSTANT


class Agenda:
    """Calls its actions in order, and then restarts the groups that have changed."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._actions: deque[Callable[[], None]] = deque()
        self._changed: dict[LiveGroup, None] = {}
        self._instant: float | None = None

    @property
    def now(self) -> float:
        """The time, free of the offsets that order one instant."""
        return float(self._env.now) if self._instant is None else self._instant

    def after(self, time: float, action: Callable[[], None]) -> None:
        """`time` must be the present instant."""
        self._open(time)
        self._actions.append(action)

    def restart(self, time: float, group: LiveGroup) -> None:
        self._open(time)
        self._changed[group] = None

    def _open(self, time: float) -> None:
        if self._instant is None:
            self._instant, wait = time, max(time * (1 + 3 * INSTANT) - self._env.now, 0)
            self._env.timeout(wait).callbacks.append(self._act)

    def _act(self, _: simpy.Event) -> None:
        while self._actions:
            self._actions.popleft()()
        for group in self._changed:
            group.restart(self.now)
        self._changed, self._instant = {}, None
