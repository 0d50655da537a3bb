"""A call of a public function, and the command and the Python that do the same."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import relgrow
from relgrow.cli.options import RENAMED

WIDTH = 88


@dataclass(frozen=True)
class Call:
    function: str
    sources: tuple[str, ...]
    keywords: Mapping[str, Any] = field(default_factory=dict)

    def given(self, **keywords: Any) -> "Call":
        """With these keywords too, less any that are None."""
        merged = {**self.keywords, **keywords}
        return replace(self, keywords={k: v for k, v in merged.items() if v is not None})

    def __call__(self, **more: Any) -> Any:
        return getattr(relgrow, self.function)(self._source, **{**self.keywords, **more})

    @property
    def _source(self) -> str | list[str]:
        return self.sources[0] if len(self.sources) == 1 else list(self.sources)

    @property
    def command(self) -> str:
        flags = (word for name, value in self.keywords.items() for word in _flag(name, value))
        return shlex.join(["relgrow", *self.function.split("_"), *self.sources, *flags])

    def python(self, lead: str = "") -> str:
        arguments = [repr(self._source), *(f"{k}={v!r}" for k, v in self.keywords.items())]
        start = f"{lead}relgrow.{self.function}("
        if len(line := f"{start}{', '.join(arguments)})") <= WIDTH:
            return line
        return "\n".join([start, *(f"    {each}," for each in arguments), ")"])


def commands(calls: Sequence[Call], out: str) -> str:
    """The lines that make the calls in turn, and write the last one's results to `out`."""
    return "\n".join(call.command for call in (*calls[:-1], calls[-1].given(out=out)))


def program(calls: Sequence[Call], out: str) -> str:
    """The same in Python."""
    lines = [*(call.python() for call in calls[:-1]), calls[-1].python("result = ")]
    return "\n".join(["import relgrow", "", *lines, "print(result)", f"result.save({out!r})"])


def _flag(keyword: str, value: Any) -> Iterator[str]:
    flag = RENAMED.get(keyword, f"--{keyword.replace('_', '-')}")
    if isinstance(value, bool):
        yield flag if value else f"--no-{flag[2:]}"
        return
    if keyword == "plans":
        value = [f"{name}: {_changes(changes)}" for name, changes in value.items()]
    elif isinstance(value, Mapping):
        value = [f"{name}={amount}" for name, amount in value.items()]
    for each in value if isinstance(value, list | tuple) else [value]:
        yield from (flag, str(each))


def _changes(changes: Mapping[str, Any]) -> str:
    """A key that holds a user's name may need quotes."""
    keys = (
        k if re.fullmatch(r"[\w. -]+", k) else json.dumps(k, ensure_ascii=False) for k in changes
    )
    values = map(json.dumps, changes.values())
    return ", ".join(f"{key}={value}" for key, value in zip(keys, values, strict=True))
