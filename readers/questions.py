"""What a reader asks, or warns of, where a file can be read in more than one way."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from relgrow.simulator.errors import FLAGS, InputError, InputWarning, option, warn


@dataclass(frozen=True)
class Answer:
    """A `label` that may be true of the file, and the `keywords` to add to the call if it is."""

    label: str
    keywords: Mapping[str, Any]

    @property
    def options(self) -> str:
        """The keywords as the user would type them, in Python or in a terminal."""
        if FLAGS.get() is None:
            return ", ".join(option(name, value) for name, value in self.keywords.items())
        return " ".join(
            option(name, each)
            for name, value in self.keywords.items()
            for each in (value if isinstance(value, list) else [value])
        )


def answer(label: str, **keywords: Any) -> Answer:
    """An answer without the keywords that are None. A list of one value becomes that value."""
    given = {name: value for name, value in keywords.items() if value is not None}
    single = {name: x[0] for name, x in given.items() if isinstance(x, list) and len(x) == 1}
    return Answer(label, given | single)


Rewrite = Callable[[Answer], Answer | None]
_REWRITE: ContextVar[Rewrite] = ContextVar("rewrite", default=lambda same: same)


@contextmanager
def answers_rewritten(rewrite: Rewrite) -> Iterator[None]:
    """For a second file, which the call's keywords do not reach: reword or drop each answer."""
    before = _REWRITE.set(rewrite)
    try:
        yield
    finally:
        _REWRITE.reset(before)


class _Advice(Exception):
    def __init__(self, problem: str, choices: Iterable[Answer] = ()) -> None:
        self.problem = problem
        self.choices = tuple(filter(None, map(_REWRITE.get(), choices)))
        ways = (f"{x.options} if {x.label}" if x.keywords else x.label for x in self.choices)
        super().__init__(f"{problem}; give {'; or '.join(ways)}" if self.choices else problem)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.choices)


class Question(_Advice, InputError):
    """An `InputError` that one of its `choices` settles: call again with that one's `keywords`.

    Args:
        problem: What is in doubt, with the file and the column or row.
        choices: Each has a `label`, which says what would be true of the file, and `keywords`.

    >>> import pandas, relgrow
    >>> table = pandas.DataFrame({"x": [2.5, 7.0, 30.0]})
    >>> try:
    ...     relgrow.read_log(table)
    ... except relgrow.Question as question:
    ...     relgrow.read_log(table, **question.choices[0].keywords).end
    30.0
    """


class Doubt(_Advice, InputWarning):
    """The file was read in its likeliest way. `choices` holds the others, as a `Question` does."""

    def warn(self) -> None:
        """Issue this warning."""
        warn(self)


# What comes of looking at a column that could change the answer.
Finding = Question | Doubt | None


class Place:
    """A file, or a row in one. Whatever is said of it begins with its `source`."""

    def __init__(self, source: str) -> None:
        self.source = source

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}: {problem}")

    def question(self, problem: str, choices: Iterable[Answer]) -> Question:
        return Question(f"{self.source}: {problem}", choices)

    def doubt(self, problem: str, choices: Iterable[Answer] = ()) -> Doubt:
        return Doubt(f"{self.source}: {problem}", choices)

    def warn(self, problem: str, choices: Iterable[Answer] = ()) -> None:
        self.doubt(problem, choices).warn()
