"""What passes between a tab and its process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from relgrow.cli.app.controls import Texts
from relgrow.cli.app.files import Opened
from relgrow.readers.questions import Answer

# New values for some of the page's parts, by the names in `BLANK`.
Update = dict[str, Any]


@dataclass(frozen=True)
class Asked:
    """All that the user has said about one file, which lies in `folder` if it was uploaded.

    `view` is empty until they pick one. `texts` are those of the controls that they changed, and
    `answers` the keywords of their answers to the reader's questions.
    """

    opened: Opened
    folder: Path
    view: str = ""
    texts: Texts = field(default_factory=dict)
    answers: Mapping[str, Any] = field(default_factory=dict)


class Menu(NamedTuple):
    """The keys of the views that suit the file, and of the one that is shown."""

    name: str
    likely: tuple[str, ...]
    chosen: str


class Alert(NamedTuple):
    kind: Literal["error", "question", "warning"]
    text: str
    choices: tuple[Answer, ...] = ()


class Status(NamedTuple):
    """While it is "finishing", the first picture is there, and the rest is on its way."""

    state: Literal["empty", "working", "finishing", "done", "stopped"]
    share: float | None = None

    @property
    def busy(self) -> bool:
        return self.state in ("working", "finishing")


class Recipe(NamedTuple):
    command: str
    python: str


NO_RESULT: Update = {
    **dict.fromkeys(("style", "answer", "details"), ""),
    **dict.fromkeys(("offered", "files"), ()),
    "recipe": None,
}
BLANK: Update = NO_RESULT | {
    "status": Status("empty"),
    "menu": None,
    **dict.fromkeys(("asking", "changing", "reading", "notices"), ()),
}


def stopped(*notices: Alert) -> Update:
    """No result, and why."""
    return NO_RESULT | {"notices": notices, "status": Status("stopped")}
