"""Answering what a tab has asked, part by part: the controls, the main picture, and the rest."""

import inspect
import io
import os
import shutil
import time
import traceback
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any

import relgrow
from relgrow.cli.app.calls import Call, commands, program
from relgrow.cli.app.controls import values
from relgrow.cli.app.messages import Alert, Asked, Menu, Recipe, Status, Update, stopped
from relgrow.cli.app.views import TABLE, VIEWS, scenario_name
from relgrow.cli.app.what_if import Setup
from relgrow.cli.options import RENAMED
from relgrow.report.content import Report
from relgrow.report.html import pieces
from relgrow.simulator.errors import FLAGS

PROGRESS_SECONDS = 0.2
SEVERAL = ". Several files are read as test results, one for each product; otherwise give one file"
_HOW_TO_READ = {each.name for each in fields(relgrow.TableOptions)}


class Answerer:
    """It remembers what it made of the file, so that a slider costs only the last call."""

    def __init__(self, send: Callable[[Update], None]) -> None:
        self._send, self._reported = send, 0.0
        self._kept: dict[str, tuple[object, Any, list[Alert]]] = {}

    def answer(self, asked: Asked) -> None:
        """Send the page's parts. Whatever goes wrong becomes a notice."""
        FLAGS.set(RENAMED)
        form: Update = {"menu": None, "asking": (), "changing": (), "reading": TABLE}
        uploads, own = asked.opened.uploads, scenario_name(asked.opened.sources)
        hint = SEVERAL if len(asked.opened.sources) > 1 else ""
        try:
            os.chdir(asked.folder)
            with relgrow.only_files(*uploads, own) if uploads else nullcontext():
                setup, doubts = self._look(asked, form)
                self._send(form)
                self._show(asked, setup, doubts)
        except relgrow.Question as question:
            self._send(form | stopped(Alert("question", question.problem + hint, question.choices)))
        except relgrow.InputError as error:
            self._send(form | stopped(Alert("error", f"{error}{hint}")))
        except Exception as error:
            text = f"relgrow failed on this: {type(error).__name__}: {error}"
            self._send(form | stopped(Alert("error", text)))
            traceback.print_exc()

    def _look(self, asked: Asked, form: Update) -> tuple[Setup, list[Alert]]:
        """Read the file, and fill in as much of the `form` as can be."""
        sources = asked.opened.sources
        said = values(TABLE, asked.texts) | dict(asked.answers)
        table = Call("recognise", sources, {k: v for k, v in said.items() if k in _HOW_TO_READ})
        functions, _ = self._once("kind", (asked.folder, table), table)
        view = VIEWS[key := asked.view or functions[0]]
        # A function's what-ifs are offered once that function is chosen.
        own = [each for each in VIEWS if VIEWS[each].function == view.function]
        groups = (own if x == view.function else [x] for x in (*functions, view.function))
        likely = tuple(dict.fromkeys(each for group in groups for each in group))
        name = ", ".join(Path(source).name for source in sources)
        form |= {"menu": Menu(name, likely, key), "reading": view.reading}
        call = Call(view.function, sources, values(view.reading, asked.texts) | dict(asked.answers))
        setup, doubts = self._once("setup", (asked.folder, key, call), lambda: view.look(call))
        # One at a time: a box whose text is refused must stay, so that it can be corrected.
        form["asking"] = tuple(setup.asking)
        form["changing"] = tuple(setup.changing(asked.texts))
        return setup, doubts

    def _once(self, step: str, key: object, make: Callable[[], Any]) -> tuple[Any, list[Alert]]:
        """`make()` and its warnings, unless this step was last taken with the same key."""
        if step not in self._kept or self._kept[step][0] != key:
            self._kept.pop(step, None)
            with warnings.catch_warnings(record=True, action="always") as caught:
                self._kept[step] = key, make(), list(_notices(caught))
        return self._kept[step][1:]

    def _show(self, asked: Asked, setup: Setup, earlier: list[Alert]) -> None:
        calls = setup.calls(asked.texts)
        out = "results" if "results" not in asked.opened.uploads else "out"
        with warnings.catch_warnings(record=True, action="always") as caught:

            def parts(report: Report, pictures: dict[str, bytes], state: Any) -> Update:
                notices = {each.text: each for each in (*earlier, *_notices(caught))}
                # A warning begins with the file's name, which a finding leaves out.
                said = [text.split(": ", 1)[-1] for text in notices]
                shown: Update = {**pieces(report, pictures, result.plots[0], said)}
                return shown | {"notices": (*notices.values(),), "status": Status(state)}

            result = self._result(setup, calls[-1].given(**dict(setup.sooner)), "working")
            recipe = Recipe(commands(calls, out), program(calls, out))
            self._send(
                parts(*result._illustrated(result.plots[:1]), "finishing") | {"recipe": recipe}
            )
            result = self._result(setup, calls[-1], "finishing") if setup.sooner else result
            shutil.rmtree(out, ignore_errors=True)
            saved = {path.name: path.read_bytes() for path in result.save(out)}
            pictures = {x.removesuffix(".png"): saved[x] for x in saved if x.endswith(".png")}
            files = _downloads(saved, out, setup.scenario(asked.texts))
            shown = parts(result._within(Path(out))._report(), pictures, "done")
            self._send(shown | {"files": files, "offered": (*files,)})

    def _result(self, setup: Setup, call: Call, state: Any) -> relgrow.Result:
        def progress(done: int, total: int) -> None:
            if time.monotonic() > self._reported + PROGRESS_SECONDS:
                self._reported = time.monotonic()
                self._send({"status": Status(state, done / total if 0 < done < total else None)})

        takes_it = "progress" in inspect.signature(getattr(relgrow, call.function)).parameters
        result: relgrow.Result = setup.result(call, **{"progress": progress} if takes_it else {})
        return result


def _notices(caught: Iterable[warnings.WarningMessage]) -> Iterator[Alert]:
    for doubt in (each.message for each in caught):
        if isinstance(doubt, relgrow.InputWarning):
            text, choices = getattr(doubt, "problem", str(doubt)), getattr(doubt, "choices", ())
            yield Alert("warning", text, choices)


def _downloads(saved: dict[str, bytes], out: str, scenario: str | None) -> dict[str, bytes]:
    saved = saved | ({"scenario.toml": scenario.encode()} if scenario else {})
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as everything:
        for name, content in saved.items():
            everything.writestr(f"{out}/{name}", content)
    single = {name: saved[name] for name in ("report.html", "scenario.toml") if name in saved}
    return single | {"results.zip": archive.getvalue()}
