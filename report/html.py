"""A report as a page that stands alone, in pieces for another page, or as a notebook's cell."""

import base64
from collections.abc import Collection, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from relgrow.analysis.wording import valid
from relgrow.report.content import Report

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
# A date or an interval, which should not be broken over two lines.
_TEMPLATES.tests["figure"] = lambda text: len(text) < 30 and text.lstrip("-+<≤≥ ")[:1].isdigit()


def page(report: Report, pictures: Mapping[str, bytes], command: str) -> str:
    """The whole report, with the PNG `pictures` inside it."""
    return _TEMPLATES.get_template("page.html").render(
        report=report, images=_images(pictures), command=command, version=version("relgrow")
    )


def pieces(
    report: Report, pictures: Mapping[str, bytes], main: str, said: Collection[str]
) -> dict[str, str]:
    """The page's `style`; its `answer`, with the leading findings and `main`; and its `details`.

    Those leave out the findings that are `said` elsewhere on the page.
    """
    parts: Any = _TEMPLATES.get_template("parts.html").module
    images, leading = _images(pictures), report.leading
    picture = {main: images.pop(main)} if main in images else {}
    figure = "".join(parts.figures(section, picture) for section in report.sections)
    known = {text.rstrip(".") for text in said}
    others = [text for text in report.findings[leading:] if text.rstrip(".") not in known]
    return {
        "style": _TEMPLATES.get_template("page.css").render(),
        "answer": valid(f"{parts.opening(report, report.findings[:leading])}{figure}"),
        "details": valid(f"{parts.paragraphs(others)}{parts.sections(report, images)}"),
    }


def _images(pictures: Mapping[str, bytes]) -> dict[str, str]:
    return {name: base64.b64encode(png).decode() for name, png in pictures.items()}


def cell(report: Report) -> str:
    """The findings and the brief sections, in the notebook's own style."""
    return _TEMPLATES.get_template("cell.html").render(report=report)
