"""Which question a file can answer."""

import re
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from relgrow.readers.calibrate.names import CLOCK, FAULT
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.calibrate.roles import find_roles
from relgrow.readers.choose.catalogue import COLUMNS
from relgrow.readers.questions import Question
from relgrow.readers.results.columns import EXPECTED as OF_RESULTS
from relgrow.readers.results.columns import ResultRoles
from relgrow.readers.results.files import files_by_product
from relgrow.readers.results.verdicts import ResultOptions
from relgrow.readers.ship.columns import RESOLVED, date_columns, none_closed
from relgrow.readers.ship.export import EXPECTED as OF_EXPORTS
from relgrow.readers.ship.options import ExportOptions
from relgrow.readers.tables import Table, TableOptions, TableSource, read_table
from relgrow.readers.tables.options import DETECT
from relgrow.readers.tables.words import Words
from relgrow.readers.text import read_bytes
from relgrow.scenarios.bundled import example_path, examples
from relgrow.simulator.errors import InputError, InputWarning
from relgrow.studies.keywords import filled, takes

_EXPECTED = (*OF_EXPORTS, *OF_RESULTS, *COLUMNS, "fault", "signature", "reported_in", "only_a")
_SCENARIO = re.compile(rb'^\s*(\[\[(faults|users)\]\]|horizon\s*=|\{?\s*"format_version")', re.M)
_PAIRS = ["pair", "choose_pair", "choose_single"]
# Columns such as "Issue Type" sort the faults, and do not name them.
_SORTS = Words("type kind title summary message")
_TESTS = Words("test testcase case")


@takes(TableOptions)
def recognise(source: TableSource | Sequence[str | Path], **reading: Any) -> list[str]:
    """The names of the functions that suit a file, the likeliest first.

    It goes by the columns alone, and takes a table of no other kind for a failure log.

    Args:
        source: A file, a DataFrame, the name of a bundled example, or a list of JUnit XML files.

    >>> import relgrow
    >>> relgrow.recognise("bug-tracker"), relgrow.recognise("minimal")
    (['ship', 'fit'], ['run'])
    """
    found: Any = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    if isinstance(found, str) and found in examples() and not Path(found).is_file():
        found = example_path(found)
    if files_by_product(found) is not None:
        return ["choose_system", *_PAIRS]
    if isinstance(found, str | PathLike) and _is_scenario(Path(found)):
        return ["run"]
    # The function that is then called gives the warnings that bear on it.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return _suiting(read_table(found, filled(DETECT, reading), expect=_EXPECTED))


def _is_scenario(path: Path) -> bool:
    return path.suffix.lower() == ".toml" or bool(_SCENARIO.search(read_bytes(path)[:10_000]))


def _suiting(table: Table) -> list[str]:
    if table.find("module") and table.find("product") and table.find("cost"):
        return ["choose_modules"]
    if table.find("reported_in", "only_a", "only_b"):
        return list(_PAIRS)
    reports, export = _has_reports(table), _is_export(table)
    if reports or export:
        return [*["calibrate"] * reports, *["ship"] * export, *["fit"] * bool(table.dated)]
    return ["choose_system", *_PAIRS] if _is_suite(table) else ["fit"]


def _is_export(table: Table) -> bool:
    """Whether its rows are created and then closed, though perhaps none is closed yet."""
    try:
        closing = date_columns(table, ExportOptions()).resolved
    except Question:
        closing = [x.name for x in table.dated]
    except InputError:
        return False
    return none_closed(table) or any(
        RESOLVED.any_in(x) or "" in table.profile(x).tally for x in closing
    )


def _has_reports(table: Table) -> bool:
    """Whether a column names faults that come again and again, in rows or as counts."""
    try:
        roles = find_roles(table, ReportOptions())
    except InputError:
        return False
    name = roles.fault or ""
    if not any(words.any_in(name) for words in FAULT) or _SORTS.any_in(name):
        return False
    # Tests name faults in a log of failures, and cases in a table of passes and failures.
    if _TESTS.any_in(name) and _is_suite(table):
        return False
    column = table.profile(name)
    if len(column.tally) == len(table):
        named = column.content == "text" or FAULT[0].any_in(name) or len(roles.across) > 2
        return named and bool(roles.count or roles.across)
    if column.is_numeric:
        return roles.group is not None and not column.holds_flags and not name.endswith("s")
    return len(column.tally) < 0.95 * len(table)


def _is_suite(table: Table) -> bool:
    """Whether several products have results on the same cases. A log's flags may look like that."""
    try:
        roles = ResultRoles(table, ResultOptions())
    except InputError:
        return False
    case, product = roles.case, roles.product
    timed = any(CLOCK.make_up(x.name) for x in (case, product) if x)
    if not roles.results or not table.headed or timed:
        return False
    return case is None or product is None or (case.repeats and len(product.values) > 1)
