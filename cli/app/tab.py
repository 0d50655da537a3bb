"""One tab: its events change what is asked, and its process's replies change what is shown."""

import asyncio
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from htmltools import TagChild
from shiny import Session, reactive, render
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

import relgrow
from relgrow.cli.app import layout, parts
from relgrow.cli.app.files import TOO_LARGE, Opened, uploaded
from relgrow.cli.app.messages import BLANK, Alert, Asked, Status, Update, stopped
from relgrow.cli.app.views import TABLE, VIEWS
from relgrow.cli.app.worker import Worker
from relgrow.simulator.errors import InputError

# Each is an input that the page sets, and the method that is then called.
EVENTS = ("upload", "too_large", "example", "view", "change", "choice", "forget", "reset")


class Tab:
    def __init__(self, session: Session, first: Opened | None) -> None:
        self._session, self._root = session, Path(tempfile.mkdtemp())
        self._asked: Asked | None = None
        self._now: Update = dict(BLANK, answers={}, resets=0)
        self._shown = {name: reactive.Value[Any](value) for name, value in self._now.items()}
        self._settled = asyncio.Event()
        self._worker = Worker(self._root, self._receive)
        session.on_ended(self._close)
        for event in EVENTS:
            self._on(event)
        self._add_outputs()
        if first:
            self._open(lambda _: first)

    def _on(self, event: str) -> None:
        value = self._session.input[event]

        @reactive.effect
        @reactive.event(value)
        def _() -> None:
            getattr(self, event)(value())

    def upload(self, files: list[dict[str, Any]]) -> None:
        # Shiny would pass on a path that the page made up.
        given = [(each["name"], Path(each["datapath"]).resolve()) for each in files]
        if all(path.is_relative_to(self._root.parent.resolve()) for _, path in given):
            self._open(lambda folder: uploaded(given, folder))
            for _, path in given:
                path.unlink(missing_ok=True)

    def too_large(self, _: object) -> None:
        self._clear()
        self._set(stopped(Alert("error", TOO_LARGE)))

    def example(self, name: str) -> None:
        if name in relgrow.examples():
            self._open(lambda _: Opened((name,)))

    def view(self, key: str) -> None:
        """What was said about the table as such still holds. The rest was for one function."""
        if (asked := self._asked) and (menu := self._now["menu"]) and key in VIEWS:
            before, after = VIEWS[asked.view or menu.chosen], VIEWS[key]
            same = before.function == after.function
            kept = {each.name for each in (after.reading if same else TABLE)}
            kept |= set(asked.answers if same else vars(relgrow.TableOptions()))
            texts, answers = (
                {name: value for name, value in said.items() if name in kept}
                for said in (asked.texts, asked.answers)
            )
            self._set({"asking": (), "changing": ()})
            self._ask(view=key, texts=texts, answers=answers)

    def change(self, control: dict[str, str]) -> None:
        if self._asked:
            name, text = str(control["name"]), str(control["text"])
            answers = {key: value for key, value in self._asked.answers.items() if key != name}
            self._ask(texts={**self._asked.texts, name: text}, answers=answers)

    def choice(self, number: int) -> None:
        choices = [each for notice in self._now["notices"] for each in notice.choices]
        if self._asked and 0 <= number < len(choices):
            self._set({"notices": ()})
            self._ask(answers={**self._asked.answers, **choices[number].keywords})

    def forget(self, _: object) -> None:
        self._ask(answers={})

    def reset(self, _: object) -> None:
        if self._asked:
            plan = {each.name for each in self._now["changing"]}
            self._ask(texts={k: v for k, v in self._asked.texts.items() if k not in plan})
            self._set({"resets": self._now["resets"] + 1})

    def _open(self, place: Callable[[Path], Opened]) -> None:
        self._clear()
        folder = Path(tempfile.mkdtemp(dir=self._root))
        try:
            self._asked = Asked(place(folder), folder)
        except InputError as error:
            shutil.rmtree(folder)
            self._set(stopped(Alert("error", str(error))))
        self._ask()

    def _clear(self) -> None:
        """Forget the file, and delete it if it was uploaded."""
        self._worker.ask(None)
        if self._asked:
            shutil.rmtree(self._asked.folder, ignore_errors=True)
        self._asked = None
        self._set(BLANK | {"answers": {}})

    def _ask(self, **changes: Any) -> None:
        if self._asked:
            self._asked = replace(self._asked, **changes)
            self._set({"status": Status("working"), "answers": self._asked.answers})
            self._worker.ask(self._asked)

    async def _receive(self, update: Update) -> None:
        self._set(update)
        async with reactive.lock():
            await reactive.flush()

    def _set(self, update: Update) -> None:
        """A part that is the same is not drawn again, so that a slider stays under the hand."""
        for name, value in update.items():
            if value != self._now[name]:
                self._now[name] = value
                self._shown[name].set(value)
        self._settled.clear() if self._now["status"].busy else self._settled.set()

    def _add_outputs(self) -> None:
        route = self._session.dynamic_route("download", self._download)  # type: ignore[arg-type]

        def texts() -> Any:
            return self._asked.texts if self._asked else {}

        outputs: dict[str, Callable[..., TagChild]] = {
            "status": parts.status,
            "menu": parts.menu,
            "notices": parts.notices,
            "answers": parts.answers,
            "asking": lambda controls: parts.group(controls, texts()),
            "changing resets": lambda controls, _: parts.plan(controls, texts()),
            "reading": lambda controls: parts.more(controls, texts()),
            "answer style": layout.report,
            "details": layout.report,
            "offered": lambda names: parts.downloads(names, route),
            "recipe": parts.recipe,
        }
        for names, draw in outputs.items():
            self._add_output(names.split(), draw)

    def _add_output(self, names: list[str], draw: Callable[..., TagChild]) -> None:
        """The output of the first name is drawn from the parts of all those names."""

        @self._session.output(id=names[0], suspend_when_hidden=False)
        @render.ui
        def _() -> TagChild:
            return draw(*(self._shown[name]() for name in names))

    async def _download(self, request: Request) -> Response:
        """It waits for the newest answer, so that a download is never of an older one."""
        await self._settled.wait()
        if (name := request.query_params.get("file", "")) not in self._now["files"]:
            return PlainTextResponse("There is no such result.", 404)
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        headers |= {"Cache-Control": "no-store", "Content-Type": "application/octet-stream"}
        return Response(self._now["files"][name], 200, headers)

    def _close(self) -> None:
        self._worker.stop()
        self._now["files"] = {}
        self._settled.set()
        shutil.rmtree(self._root, ignore_errors=True)
