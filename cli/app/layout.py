"""The page's frame. In a narrow window its areas come in the order in which they are written."""

from htmltools import HTML, HTMLDependency, Tag, TagChild, TagList, tags
from shiny import ui

import relgrow
from relgrow.cli.app.files import LIMIT, MOST_BYTES
from relgrow.cli.app.views import VIEWS

# Each main kind of file: an example of it, and what it is.
FIRST = {
    "ship": ("bug-tracker", "from Jira, GitHub, GitLab, Bugzilla or Azure DevOps"),
    "fit": ("failure-log", "the times, dates or counts of failures"),
    "calibrate": ("crash-reports", "which users met which crash, and how often"),
    "choose_system": ("test-results", "several products on one test suite"),
    "run": ("testers-vs-community", "a model of faults, users and fixing"),
}


def page() -> Tag:
    """It has no theme or busy indicator, whose scripts the content security policy would block."""
    out = ui.output_ui
    head = ui.head_content(
        tags.title("relgrow"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="static/app.css"),
        tags.script(src="static/app.js", defer=True),
    )
    bar = tags.div(out("status", role="status"), out("offered"), id="bar")
    controls = map(out, ("menu", "asking", "changing", "answers", "reading"))
    body = tags.body(
        tags.header(tags.strong("relgrow"), _upload(), _examples()),
        tags.main(
            _welcome(),
            tags.div(bar, out("notices"), out("answer"), id="lead", tabindex="-1"),
            tags.aside(*controls, aria_label="What to ask"),
            tags.div(out("details"), out("recipe"), id="rest"),
        ),
        tags.p("relgrow has stopped. Start it again with: relgrow app", id="gone", role="alert"),
    )
    # Of two dependencies with one name, the later version is used.
    return tags.html(head, HTMLDependency("shiny-busy-indicators", "9999"), body, lang="en")


def _upload() -> Tag:
    box = ui.input_file(
        "upload",
        "Your file",
        multiple=True,
        button_label="Choose a file",
        placeholder=f"or drop it: up to {LIMIT}",
    )
    return tags.div(box, id="limit", data_bytes=MOST_BYTES)


def _examples() -> Tag:
    described = relgrow.examples()
    names = dict.fromkeys([*(name for name, _ in FIRST.values()), *described])
    return tags.select(
        tags.option("Or pick an example", value=""),
        *(tags.option(name, title=described[name]) for name in names),
        {"aria-label": "Example", "data-shiny-no-bind-input": ""},
        id="examples",
    )


def _welcome() -> Tag:
    rows = (
        tags.li(
            tags.div(tags.strong(VIEWS[key].kind.capitalize()), tags.small(about)),
            tags.span(VIEWS[key].question),
            tags.button(
                "Try an example",
                {"class": "btn", "aria-label": f"Try an example: {name}"},
                data_event="example",
                data_value=name,
            ),
        )
        for key, (name, about) in FIRST.items()
    )
    return tags.section(
        tags.div(
            tags.h1("Drop your file here"),
            tags.button("or browse for it", class_="btn main", id="browse"),
            tags.p(
                f"CSV, Excel, JSON, JUnit XML or TOML, up to {LIMIT}. It stays on this computer."
            ),
            id="drop",
        ),
        tags.ul(*rows),
        id="welcome",
    )


def report(part: str, style: str = "") -> TagChild:
    """A part of a result's own page, in which the user's text is escaped already."""
    own = tags.style(HTML(f".report {{ {style} }}")) if style else None
    return TagList(own, tags.div(HTML(part), class_="report")) if part else None
