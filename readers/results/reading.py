"""From a table of results, or JUnit XML files, to `Outcomes`."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from relgrow.analysis.choose.system.outcomes import Outcomes
from relgrow.analysis.wording import counted, quoted, some
from relgrow.readers.questions import Doubt, Question
from relgrow.readers.results.columns import EXPECTED, Coded, ResultRoles, may_sum
from relgrow.readers.results.expected import compared
from relgrow.readers.results.files import Files, files_by_product, is_table, stacked
from relgrow.readers.results.junit import Case, read_report
from relgrow.readers.results.rows import gathered, table_outcomes
from relgrow.readers.results.verdicts import FAIL, ResultOptions
from relgrow.readers.tables import Table, TableOptions, TableSource, read_table
from relgrow.readers.tables.cells import YES
from relgrow.simulator.errors import InputError, option

__all__ = ["ResultOptions", "ResultSource", "read_results", "results_or_table"]

ResultSource = TableSource | Sequence[str | Path] | Mapping[str, TableSource]
LAYOUTS = "test results (a column for each product, or the columns case, product and result)"
_WORD = re.compile(r"[^\W\d_][^\W_]*")
# How a bug log says that a fault fails a product.
FAILS = YES | {"ja", "oui", "fail", "fails", "failed"}


def read_results(
    source: ResultSource, options: TableOptions, said: ResultOptions, partitions: Collection[str]
) -> Outcomes:
    """The results. They are in partitions only if some `partitions` are named."""
    found = results_or_table(source, options, said, partitions)
    if isinstance(found, Table):
        other = "; counts and bug logs are for `choose pair`" * _is_other_kind(found)
        columns = quoted(found.columns, 12)
        raise InputError(
            f"{found.source}: expected {LAYOUTS}, but the columns are {columns}{other}"
        )
    return found


def results_or_table(
    source: ResultSource,
    options: TableOptions,
    said: ResultOptions,
    partitions: Collection[str] = (),
    expect: Collection[str] = (),
) -> Outcomes | Table:
    """The results, or else the table, if it is of another kind. `expect` names its columns."""
    if (files := files_by_product(source)) is None:
        table = _one_file(source, options, said, expect)  # type: ignore[arg-type]
    elif all(is_table(paths[0]) for paths in files.values()):
        table = stacked([(x, _part(path, options)) for x in files for path in files[x]], options)
    else:
        return _chosen(_from_junit(files, options, partitions), said)
    if (
        not _is_other_kind(table)
        and (roles := ResultRoles(marked := compared(table), said)).results
    ):
        return _chosen(table_outcomes(marked, roles, said, partitions), said)
    if said.stated:
        flags = ", ".join(map(option, ("failed", "passed", "skipped")))
        raise table.error(f"no column holds test results, which {flags} are for")
    return table


def _one_file(
    source: TableSource, options: TableOptions, said: ResultOptions, expect: Collection[str]
) -> Table:
    """Its table. A workbook may instead have a sheet for each product."""
    try:
        return read_table(source, options, expect=(*EXPECTED, *expect), may_sum=may_sum)
    except Question as question:
        sheets = [x.keywords["sheet"] for x in question.choices if "sheet" in x.keywords]
        with suppress(InputError):
            parts = [(x, _part(source, replace(options, sheet=x))) for x in sheets]
            if len(parts := [x for x in parts if ResultRoles(x[1], said).of_one_product]) > 1:
                return stacked(parts, options)
        raise


def _part(source: TableSource, options: TableOptions) -> Table:
    own = TableOptions(options.sheet, options.encoding, table=options.table)
    return read_table(source, own, expect=EXPECTED, may_sum=may_sum)


def _is_other_kind(table: Table) -> bool:
    """Whether it is a table of counts or a bug log, even with a column's name mistyped."""
    if table.find("reported_in", "demands", "only_a", "only_b"):
        return True
    names = {name.casefold() for name in table.columns}
    if table.find("fault") and any(names.issuperset(x.tally) for x in table.profiles):
        return True
    return reporting_column(table) is not None


def reporting_column(table: Table) -> str | None:
    """In a bug log, the column that names a product which the row fails, as few others do."""
    columns = {x.name.casefold(): x for x in table.profiles}
    for label in table.profiles[:20]:
        if label.cells[0].casefold() in columns and label.tally.keys() <= columns.keys():
            products = [columns[name] for name in label.tally]
            fails = np.array([[x.casefold() in FAILS for x in each.cells] for each in products])
            own = label.groups == np.arange(len(products))[:, None]
            if len(products) > 1 and fails[own].mean() > 0.5 >= fails[~own].mean():
                return label.name
    return None


def _chosen(outcomes: Outcomes, said: ResultOptions) -> Outcomes:
    """The products that were asked for and have a result, and the cases that have one."""
    every, notes = outcomes.products, list(outcomes.notes)
    names = said.chosen(every)
    tested = [name for name in names if outcomes.known[every.index(name)].any()]
    if not tested:
        raise InputError(f"{outcomes.source}: has no result that is a pass or a failure")
    if untested := [name for name in names if name not in tested]:
        notes.append(f"Left out {quoted(untested)}, for having no result.")
        Doubt(f"{outcomes.source}: {notes[-1]}").warn()
    outcomes = outcomes.of_products([every.index(name) for name in tested])
    if blank := int(np.sum(~(tried := np.any(outcomes.known, axis=0)))):
        notes.append(f"Left out {counted(blank, 'case')} with no result for any of the products.")
        outcomes = outcomes.of_cases(tried)
    if unknown := int(np.sum(~outcomes.known)):
        notes.append(f"Skipped or missing, and so unknown: {counted(unknown, 'result')}.")
    others = tuple(name for name in every if name not in tested)
    return replace(outcomes, notes=tuple(notes), other_products=others)


def _from_junit(files: Files, options: TableOptions, partitions: Collection[str]) -> Outcomes:
    reports = {name: read_report(paths, options.encoding) for name, paths in files.items()}
    for name in (name for name, report in reports.items() if not report.cases):
        problem = f"{files[name][0]}: has no <testcase>, so it is not a JUnit report of any test"
        if sum(bool(report.cases) for report in reports.values()) < 2:
            raise InputError(problem)
        Doubt(f"{problem}, and was left out").warn()
    rows = [(product, case) for product, report in reports.items() for case in report.cases]
    if len(files) == 1 and len(hosts := {case.host for _, case in rows}) > 1 and all(hosts):
        # Playwright writes one report, with each project as a host.
        rows = [(case.host, case) for _, case in rows]
    names, how = _case_names(rows)
    if numbered := _numbered(rows, names):
        names, how = numbered, f"{how}, and by their order where names repeat"
    notes = [f"The reports' cases were matched by {how}."]
    for why in dict.fromkeys(why for report in reports.values() for why in report.counted):
        count = sum(report.counted[why] for report in reports.values())
        notes.append(f"Counted as failures: {counted(count, 'result')} {why}.")
    for product, report in reports.items():
        if report.unloaded:
            Doubt(
                f"{product}: {quoted(report.unloaded)} could not be loaded, so "
                "the cases there are unknown, and not failures"
            ).warn()
    wanted = {str(name).strip().casefold() for name in partitions}
    by_suite = wanted.intersection(case.suite.casefold() for _, case in rows)
    labels = [case.suite if by_suite else case.group for _, case in rows] if wanted else None
    return gathered(
        f"the JUnit reports of {some(list(files))}",
        Coded.of("case", names),
        Coded.of("product", [product for product, _ in rows]),
        np.array([case.verdict for _, case in rows], dtype=np.int8),
        None if labels is None else Coded.of("suite", labels),
        notes,
    )


def _full(case: Case, suite: bool = False) -> str:
    return "::".join(dict.fromkeys(filter(None, (case.suite * suite, case.group, case.name))))


def _own_words(rows: Sequence[tuple[str, Case]]) -> dict[str, re.Pattern[str]]:
    """What names each product: the words of its name, or of all its cases, which not all have."""
    words: dict[str, set[str]] = {}
    for product, case in rows:
        own = set(_WORD.findall(_full(case)))
        words[product] = words.get(product, own) & own
    words = {name: own.union(_WORD.findall(name)) for name, own in words.items()}
    shared = set.intersection(*words.values())
    longest = {x: sorted({x, *own - shared}, key=len, reverse=True) for x, own in words.items()}
    # As a word, or as a part of a name such as `TestChromeLogin`; and several, as in `[js, node]`.
    edge = r"(?:(?<![^\W_])|(?![^\W_])|(?=[A-Z]))"
    one = {x: f"(?i:{'|'.join(map(re.escape, own))}){edge}" for x, own in longest.items()}
    return {x: re.compile(f"{edge}{word}(?:[, ]+{word})*") for x, word in one.items()}


def _case_names(rows: Sequence[tuple[str, Case]]) -> tuple[list[str], str]:
    """The fullest names under which the products have cases in common."""
    own = cache(lambda: _own_words(rows))
    ways: dict[str, Callable[[str, Case], str]] = {
        "class and name": lambda _, case: _full(case),
        "suite, class and name": lambda _, case: _full(case, suite=True),
        "class and name, less the product's": lambda x, case: own()[x].sub("*", _full(case)),
        "name alone": lambda _, case: case.name,
    }
    best, most, products = (list[str](), ""), -1, dict(rows)
    for how, way in ways.items():
        names = [way(*row) for row in rows]
        runs = len({(product, name) for (product, _), name in zip(rows, names, strict=True)})
        matched = runs - len(set(names))
        if most < 0 or matched > most * (2 if how == "name alone" else 1):
            best, most = (names, how), matched
        if runs == len(rows) and runs >= 0.95 * len(set(names)) * len(products):
            break
    return best


def _numbered(rows: Sequence[tuple[str, Case]], names: Sequence[str]) -> list[str] | None:
    """Names that repeat equally in every product that has them are of different cases."""
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    numbers = []
    for (product, _), name in zip(rows, names, strict=True):
        seen[product][name] += 1
        numbers.append(seen[product][name])
    repeated = {name for name, number in zip(names, numbers, strict=True) if number > 1}
    counts = {name: [x[name] for x in seen.values() if name in x] for name in repeated}
    alike = {name for name, x in counts.items() if len(x) > 1 and len(set(x)) == 1}
    # A case that failed everywhere may have been run again everywhere.
    runs = list(zip(names, numbers, rows, strict=True))
    if all(row[1].verdict == FAIL for name, n, row in runs if name in alike and n == 1):
        return None
    return [f"{name} #{n}" if name in alike and n > 1 else name for name, n, _ in runs]
