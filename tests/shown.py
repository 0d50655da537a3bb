"""What a user sees of a result (JSON, CSV files, page), to be held against independent values."""

import html
import math
import re
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

FIGURE = r"-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]?\d+)?%?"


class Near(NamedTuple):
    """A value, or a column of them, that is promised or known only to this accuracy."""

    value: object
    rel: float = 1e-7
    abs: float = 1e-14


def _near(expected):
    return expected if isinstance(expected, Near) else Near(expected)


def reads_as(text, expected):
    """Whether `text` is `expected`, rounded to the digits shown: two or more, or a percentage."""
    value, rel, slack = _near(expected)
    if isinstance(value, str):
        return text == value
    if not math.isfinite(value):
        return text in {"inf": ("∞", "not reached"), "-inf": ("-∞",), "nan": ("–",)}[str(value)]
    if not re.fullmatch(FIGURE, text):
        return False
    shown = Decimal(text.replace(",", "").replace("%", "e-2"))
    rounding = 0.5 * 10.0 ** shown.as_tuple().exponent
    if not text.endswith("%"):
        rounding = min(rounding, 0.05 * abs(value))
    return abs(float(shown) - value) <= rounding + rel * abs(value) + slack


def holds(rows, **columns):
    """Assert that a DataFrame, or rows of JSON, has these columns. An array is read row by row."""
    table = pd.DataFrame([rows] if isinstance(rows, dict) else rows)
    for name, expected in columns.items():
        value, rel, slack = _near(expected)
        value = np.ravel(value)
        if value.dtype.kind in "UOb":
            assert list(table[name]) == list(value), name
        else:
            assert len(table) == len(value), name
            np.testing.assert_allclose(table[name].astype(float), value, rel, slack, err_msg=name)


def _texts(tags, markup):
    found = re.findall(rf"<(?:{tags})(?: [^>]*)?>(.*?)</(?:{tags})>", markup, re.DOTALL)
    return [html.unescape(text) for text in found]


class Shown:
    """A saved result: its `json`, its `csv` tables by name, and its page."""

    def __init__(self, result):
        self.json = result.to_dict()
        # Rendering the pictures would take most of the time.
        with tempfile.TemporaryDirectory() as name, mock.patch("matplotlib.figure.Figure.savefig"):
            result.save(name)
            self.csv = {path.stem: pd.read_csv(path) for path in Path(name).glob("*.csv")}
            self._page = (Path(name) / "report.html").read_text(encoding="utf-8")
        self.text = "\n".join(_texts("p|h1|h2", self._page))

    def says(self, words, *values):
        """Assert that the page has these `words`, in which {} is a figure and … is any text."""
        pattern = re.escape(words).replace(r"\{\}", f"({FIGURE})").replace("…", ".*?")
        found = re.search(pattern, self.text)
        assert found, f"{words!r} is not in:\n{self.text}"
        for text, value in zip(found.groups(), values, strict=True):
            assert reads_as(text, value), f"{text} is not {value} in {found[0]!r}"

    def cells(self, heading):
        """The table, as text, of the first section whose heading has these words."""
        for section in self._page.split("<section>")[1:]:
            if heading in "".join(_texts("h2", section)[:1]) and "<table" in section:
                rows = [_texts("td", row) for row in section.split("<tr>")[2:]]
                return pd.DataFrame(rows, columns=_texts("th", section))
        raise AssertionError(f"no table under {heading!r} in:\n{self.text}")

    def tabulates(self, heading, columns):
        """Assert that the table under `heading` shows these columns."""
        table = self.cells(heading)
        for name, expected in columns.items():
            values, *accuracy = _near(expected)
            for text, value in zip(table[name], values, strict=True):
                assert reads_as(text, Near(value, *accuracy)), f"{name}: {text} is not {value}"
