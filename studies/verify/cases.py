"""Small scenarios whose answers are known, and a check of one answer."""

from typing import Any, NamedTuple

Keys = dict[str, Any]


def _user(name: str, rate: float, trigger: dict[str, float], **more: object) -> Keys:
    return {"name": name, "demand_rate": rate, "trigger": trigger, **more}


THREE_FAULTS: Keys = {
    "horizon": 100,
    "faults": [{"name": "parser", "fix": 0.9}, {"name": "index"}, {"name": "locking", "fix": 0.5}],
    "users": [
        _user("web", 2, {"parser": 0.004, "index": 0.0005}, count=3, report=0.5),
        _user("batch", 0.29, {"index": 0.02, "locking": 0.05}, report={"locking": 0.25}),
        _user(
            "free-rider",
            10,
            dict.fromkeys(("parser", "index", "locking"), 0.001),
            start=40,
            report=0,
        ),
    ],
}
TWO_SPECIALISTS: Keys = {
    "horizon": 4,
    "faults": [{"name": "left"}, {"name": "right"}],
    "users": [_user("lefty", 1, {"left": 0.4}), _user("righty", 1, {"right": 0.4})],
}
PAIR: Keys = {
    "horizon": 200,
    "products": ["A", "B"],
    "faults": [
        {"name": "only-a", "products": ["A"]},
        {"name": "only-b", "products": ["B"]},
        {"name": "common", "fix": {"A": 0.8, "B": 0.6}},
    ],
    "users": [
        _user("on-a", 2, {"only-a": 0.01, "common": 0.002}, runs=["A"], report=0.5),
        _user("on-b", 1, {"only-b": 0.004, "common": 0.002}, runs=["B"], report=0.5),
        _user("node", 1, {"only-a": 0.01, "only-b": 0.004, "common": 0.003}),
    ],
}


def single(fault: Keys | None = None, user: Keys | None = None, **top: object) -> Keys:
    """Ten demands by one user on one fault of size 0.1, but for the keys given."""
    return {
        "horizon": 10,
        "faults": [{"name": "bug", "size": 0.1, **(fault or {})}],
        "users": [{"name": "ann", "demand_rate": 1, **(user or {})}],
        **top,
    }


# Twenty faults of size 0.001, 3,000 Poisson demands, and a chance of a report that nobody knows.
UNKNOWN_REPORTING = single(
    {"count": 20, "size": 0.001},
    {"demand_rate": 300},
    arrivals="poisson",
    uncertain={"users.ann.report": {"distribution": "uniform", "low": 0, "high": 1}},
)


class Check(NamedTuple):
    name: str
    expected: float
    got: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return bool(abs(self.got - self.expected) <= self.tolerance)
