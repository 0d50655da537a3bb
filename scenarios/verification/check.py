"""One row of the table."""

from typing import NamedTuple


class Check(NamedTuple):
    name: str
    expected: float
    got: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return bool(abs(self.got - self.expected) <= self.tolerance)
