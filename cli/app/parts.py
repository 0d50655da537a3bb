"""The parts of the page that change. Tags escape their text, so that a user's stays text."""

import json
import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from hashlib import sha256
from itertools import count
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from relgrow.cli.app.controls import Control, Texts, label_of
from relgrow.cli.app.messages import Alert, Menu, Recipe, Status
from relgrow.cli.app.views import VIEWS

# app.js reports these inputs, as events.
_OURS: dict[str, Any] = {"data-shiny-no-bind-input": ""}
_HEADINGS = {"error": "Error: ", "question": "Please choose. ", "warning": "Warning: "}
_DOWNLOADS = {"report.html": "Report", "scenario.toml": "Scenario", "results.zip": "All tables"}


def _button(event: str, *text: TagChild, value: int | str = "") -> Tag:
    return tags.button(
        *text, class_="btn", id=f"{event}{value}", data_event=event, data_value=value
    )


def status(now: Status) -> TagChild:
    bar = tags.progress(value=now.share, aria_label="Progress")
    text = {"working": "Working…", "finishing": "Finishing the report…"}.get(now.state)
    return tags.div(text and TagList(bar, tags.span(text)), data_state=now.state)


def menu(found: Menu | None) -> TagChild:
    if found is None:
        return None

    def radio(key: str, label: str) -> Tag:
        checked, own = key == found.chosen, f"view-{key.replace(' ', '-')}"
        button = tags.input(_OURS, type="radio", name="view", value=key, id=own, checked=checked)
        return tags.label(button, label)

    others = [key for key in VIEWS if key not in found.likely and key == VIEWS[key].function]
    return tags.fieldset(
        tags.legend(tags.strong(found.name), f" is read as {VIEWS[found.chosen].kind}."),
        *(radio(key, VIEWS[key].question) for key in found.likely),
        tags.details(
            tags.summary("Read it as something else"),
            *(
                radio(key, f"{VIEWS[key].kind.capitalize()}: {VIEWS[key].question}")
                for key in others
            ),
        ),
    )


def notices(every: Sequence[Alert]) -> TagChild:
    numbers = count()

    def choices(notice: Alert) -> Iterator[Tag]:
        for each, number in zip(notice.choices, numbers, strict=False):
            label = each.label[:1].upper() + each.label[1:]
            said = tags.small(_said(each.keywords))
            yield _button("choice", label, said, value=number) if each.keywords else tags.p(label)

    def box(notice: Alert) -> Tag:
        text = tags.p(tags.strong(_HEADINGS[notice.kind]), notice.text)
        return tags.div(text, *choices(notice), class_=f"notice {notice.kind}", role="alert")

    return TagList(*map(box, every))


def _said(keywords: Mapping[str, Any]) -> str:
    lists = {name: x if isinstance(x, list | tuple) else [x] for name, x in keywords.items()}
    return "; ".join(f"{label_of(name)}: {', '.join(map(str, x))}" for name, x in lists.items())


def answers(keywords: Mapping[str, Any]) -> TagChild:
    if not keywords:
        return None
    said = tags.p(_said(keywords))
    return tags.section(tags.h2("Your answers"), said, _button("forget", "Take them back"))


def group(controls: Sequence[Control], texts: Texts) -> TagChild:
    return tags.section(*(_control(each, texts) for each in controls)) if controls else None


def plan(controls: Sequence[Control], texts: Texts) -> TagChild:
    if not controls:
        return None
    heading = tags.div(tags.h2("What if…"), _button("reset", "Reset"), class_="heading")
    return tags.section(heading, *(_control(each, texts) for each in controls))


def more(controls: Sequence[Control], texts: Texts) -> TagChild:
    if not controls:
        return None
    used = any(texts.get(each.name) for each in controls)
    return tags.details(
        tags.summary("Options for reading the file"), group(controls, texts), open=used
    )


def _control(control: Control, texts: Texts) -> Tag:
    """Its label and box, and any slider. Its id stays the same, so that it keeps the focus."""
    own = f"c{sha256(control.name.encode(errors='replace')).hexdigest()[:10]}"
    start = "" if control.start is None else str(control.start).removesuffix(".0")
    text = start if control.disabled else texts.get(control.name) or start
    shared: dict[str, Any] = {**_OURS, "id": own, "disabled": control.disabled}
    if chosen := control.kind in ("choice", "switch"):
        options = (tags.option(each, selected=each == text) for each in control.stops)
        box = tags.select(shared, tags.option(control.empty, value=""), *options)
    else:
        kind = "date" if control.kind == "date" else "text"
        box = tags.input(shared, type=kind, value=text, placeholder=control.empty or start)
    return tags.div(
        tags.label(control.label, for_=own),
        box,
        _slider(control, text, own) if control.stops and not chosen else None,
        tags.small(control.hint) if control.hint else None,
        class_=f"control {control.kind}",
        data_name=control.name,
        data_start=start,
    )


def _slider(control: Control, text: str, own: str) -> Tag:
    """Its value is a place among the stops, which need not be evenly spaced."""
    stops = sorted({*control.stops, control.start} - {None})
    try:
        value = text if control.kind == "date" else float(text)
    except ValueError:
        value = stops[len(stops) // 2] if control.rest is None else control.rest
    return tags.input(
        {"aria-label": f"{control.label}, as a slider", "aria-valuetext": text or control.empty},
        type="range",
        id=f"{own}-slider",
        max=len(stops) - 1,
        value=min(bisect_left(stops, value), len(stops) - 1),
        disabled=control.disabled,
        data_stops=json.dumps([str(stop).removesuffix(".0") for stop in stops]),
    )


def downloads(names: Collection[str], route: str) -> TagChild:
    if not names:
        return None
    links = (
        tags.a(label, href=f"{route}&file={name}", download=name, class_="btn", id=name)
        for name, label in _DOWNLOADS.items()
        if name in names
    )
    return tags.nav(tags.span("Download"), *links, tags.a("Command", href="#again"), id="take")


def recipe(found: Recipe | None) -> TagChild:
    if found is None:
        return None

    def code(name: str, heading: str, text: str) -> TagList:
        copy = tags.button("Copy", class_="btn", data_copy=name, aria_label=f"Copy the {name}")
        # A line must not break within a flag.
        words = (tags.span(x) if x[:2] == "--" else x for x in re.split(r"(--[\w-]+)", text))
        return TagList(
            tags.div(tags.h3(heading), copy, class_="heading"), tags.pre(*words, id=name)
        )

    return tags.section(
        tags.h2("The same numbers again"),
        code("command", "In a terminal, in the file's folder", found.command),
        code("python", "In Python", found.python),
        id="again",
    )
