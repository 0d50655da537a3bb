"""A table's rows as `Outcomes`, whether it is wide, long or sideways."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relgrow.analysis.choose.system.outcomes import Outcomes
from relgrow.analysis.wording import counted, quoted
from relgrow.readers.questions import Doubt, answer
from relgrow.readers.results.columns import Coded, ResultRoles, unused_results
from relgrow.readers.results.verdicts import FAIL, PASS, UNKNOWN, ResultOptions, Verdicts
from relgrow.readers.tables import Table
from relgrow.readers.tables.account import account_for
from relgrow.readers.tables.cells import check_size
from relgrow.readers.tables.words import Words
from relgrow.simulator.errors import InputError, option

Marks = NDArray[np.int8]  # PASS, FAIL or UNKNOWN


def table_outcomes(
    table: Table, roles: ResultRoles, said: ResultOptions, partitions: Collection[str]
) -> Outcomes:
    """The results, in partitions only if some `partitions` are named."""
    for column in roles.results:
        table.profile(column.name)  # which refuses a name that two columns have
    verdicts = Verdicts(table.source, {x.name: x.tally for x in roles.results}, said)
    _ask_of_strange_rows(table, roles, verdicts)
    marks = np.array([_marks(table, column, verdicts) for column in roles.results])
    verdicts.check(FAIL in marks, PASS in marks)
    partition, qualifier = roles.partition(partitions), roles.qualifier()
    if partition and not partitions:
        table.note(f"Every case counts the same; --weights would weigh each {partition.name!r}.")
    weighed = partition if partitions else None
    for label in filter(None, (weighed, roles.product, roles.product and roles.case)):
        table.names(label.name)  # which refuses an empty cell
    case, product = roles.case, roles.product
    if product and qualifier and roles.is_of_product(qualifier):
        product = _joined(table, product, qualifier, "{0} {1}")
    elif case and qualifier:
        case = _joined(table, case, qualifier, "{1}/{0}")
    outcomes = _laid_out(table, roles, marks, (case, product), weighed)
    for odd in roles.odd_products() if said.products is None and not roles.product else ():
        problem = f"{odd.name!r} was taken for a product, though its words are not the others'"
        ignore = answer("it is none", ignore=table.ignoring(odd.name))
        table.warn(problem, [ignore])
    labels = {
        "case": roles.case,
        "product": roles.product,
        "partition": partition,
        "set": qualifier,
    }
    used: dict[str | None, str] = {x.name: f"names the {role}" for role, x in labels.items() if x}
    used |= {column.name: "holds results" for column in roles.results}
    account_for(table, {**used, roles.tally(): "counts each row's cases"}, unused_results)
    if partitions and weighed is None:
        outcomes = _by_folder(outcomes, partitions)
    notes = (*table.notes, *outcomes.notes, *filter(None, [verdicts.guess]))
    return replace(outcomes, notes=notes, guess=verdicts.guess)


def _laid_out(
    table: Table,
    roles: ResultRoles,
    marks: Marks,
    labels: tuple[Coded | None, Coded | None],
    partition: Coded | None,
) -> Outcomes:
    """`marks` is (columns of results, rows), and the `labels` name the case and the product."""
    source, names = Path(table.source).name, [x.name for x in roles.results]
    case, product = labels
    if product and case:
        table.note(f"Each row is the {names[0]!r} of one {case.name!r} on one {product.name!r}.")
        return gathered(source, case, product.folded(), marks[0], partition, [])
    if product:
        table.note("Each row was taken for a product, and each column of results for a case.")
        return _matrix(source, product.values, names, marks.T, None)
    table.note(f"Taken as products: {quoted(names, 32)}.")
    outcomes = _matrix(source, names, _wide_cases(table, case), marks, partition)
    if (tally := roles.tally()) is None:
        return outcomes
    table.note(f"Each row stands for as many cases as {tally!r} says.")
    repeats = table.counts(tally)
    check_size(table.source, int(repeats.sum()), 0)
    return outcomes.of_cases(np.repeat(np.arange(len(table)), repeats.astype(int)))


def _joined(table: Table, label: Coded, qualifier: Coded, form: str) -> Coded:
    table.note(f"Rows of one {label.name!r} were told apart by {qualifier.name!r}.")
    names = map(form.format, table.text(label.name), table.text(qualifier.name))
    return Coded.of(label.name, list(map(str.strip, names)))


def _ask_of_strange_rows(table: Table, roles: ResultRoles, verdicts: Verdicts) -> None:
    """A few rows of nothing but figures, such as each product's pass rate, are no cases."""
    strange = np.ones(len(table), dtype=bool)
    for column in roles.results:
        words = column.words
        odd = [verdicts.of(word, column.name) is None and word[0].isdigit() for word in words]
        strange &= np.array(odd)[column.codes]
    rows = np.flatnonzero(strange).tolist()
    at_ends = not strange[strange.argmin() : len(strange) - strange[::-1].argmin()].any()
    if len(roles.results) > 1 and 0 < len(rows) <= 5 and at_ends:
        raise table.at(rows[0]).question(
            "holds figures, and not results",
            [
                answer("that is a summary", skip_row=table.skipping(*rows)),
                *verdicts.answers(roles.results[0].values[roles.results[0].codes[rows[0]]]),
            ],
        )


def _marks(table: Table, column: Coded, verdicts: Verdicts) -> Marks:
    meanings = [verdicts.of(word, column.name) for word in column.words]
    if None in meanings:
        strange = meanings.index(None)
        value, rows = column.values[strange], np.flatnonzero(column.codes == strange).tolist()
        if value.isdigit() and Words("passed failed passes failures").make_up(column.name):
            raise table.error(
                f"{column.name!r} counts cases, which does not tell whether two "
                "products fail the same ones; give each case's result"
            )
        skip = [answer("that row is no case", skip_row=table.skipping(rows[0]))] * (len(rows) == 1)
        ignore = answer("that column holds no results", ignore=table.ignoring(column.name))
        problem = f"{column.name!r} is {value[:60]!r}, which is not a known kind of result"
        raise table.at(rows[0]).question(problem, [*verdicts.answers(value), *skip, ignore])
    return np.array(meanings, dtype=np.int8)[column.codes]


def _wide_cases(table: Table, case: Coded | None) -> Sequence[str]:
    """Each row's name. Rows of one name stay separate cases, with a warning."""
    if case is None:
        return table.row_names
    codes, names = case.codes, np.array(case.values, dtype=object)[case.codes].tolist()
    again = np.flatnonzero(codes[1:] <= np.maximum.accumulate(codes)[:-1]) + 1
    if repeats := [row for row in again.tolist() if names[row]]:
        table.at(repeats[0]).warn(
            f"{case.name!r} repeats {names[repeats[0]][:60]!r}"
            f" ({counted(len(repeats), 'such row')}). Each row counts as a case, so reruns of one"
            " case make the intervals too narrow"
        )
    return [name or row for name, row in zip(names, table.row_names, strict=True)]


def _matrix(
    source: str,
    products: Sequence[str],
    cases: Sequence[str],
    marks: Marks,
    partition: Coded | None,
) -> Outcomes:
    labels = partition.folded() if partition else Coded("", np.zeros(len(cases), np.int64), ["all"])
    return Outcomes(
        source=source,
        products=tuple(products),
        cases=np.array(cases, dtype=object),
        failed=np.ascontiguousarray(marks == FAIL),
        known=np.ascontiguousarray(marks != UNKNOWN),
        partition=labels.codes,
        partitions=tuple(labels.values),
    )


def gathered(
    source: str,
    case: Coded,
    product: Coded,
    marks: Marks,
    partition: Coded | None,
    notes: list[str],
) -> Outcomes:
    """From a row for each result. A case that was run again fails if any of its runs does."""
    shape = len(product.values), len(case.values)
    check_size(source, 0, shape[0] * shape[1])
    matrix, cell = np.full(shape, UNKNOWN, dtype=np.int8), (product.codes, case.codes)
    np.maximum.at(matrix, cell, marks)
    runs = np.bincount(np.ravel_multi_index(cell, shape))
    if (again := np.flatnonzero(runs > 1)).size:
        first = np.unravel_index(again[0], shape)
        notes.append(
            f"{counted(len(again), 'result')} came more than once, such as that of"
            f" {case.values[first[1]][:60]!r} on {product.values[first[0]]!r}. Each counts once,"
            " and as a failure if any run failed."
        )
        Doubt(f"{source}: {notes[-1]}").warn()
    if shape[0] > 1 and ((matrix != UNKNOWN).sum(axis=0) < 2).all():
        raise InputError(
            f"{source}: no case has a result for two products; each must give a case the same name,"
            f" but they are like {case.values[0][:60]!r} and {case.values[-1][:60]!r}"
        )
    if (marks == FAIL).all() and len(runs[runs > 0]) < matrix.size:
        raise InputError(
            f"{source}: lists only failures, so it does not tell how many cases passed; give the "
            "passes too"
        )
    if partition is not None:
        partition = partition.folded()
        of_case = partition.codes[np.unique(case.codes, return_index=True)[1]]
        for row in np.flatnonzero(of_case[case.codes] != partition.codes)[:1]:
            both = (partition.values[x] for x in (of_case[case.codes[row]], partition.codes[row]))
            name = case.values[case.codes[row]]
            raise InputError(f"{source}: the case {name!r} is in {quoted(both)}")
        partition = replace(partition, codes=of_case)
    return replace(_matrix(source, product.values, case.values, matrix, partition), notes=(*notes,))


def _by_folder(outcomes: Outcomes, partitions: Collection[str]) -> Outcomes:
    """With no column of partitions, the names may begin with them, as text/bold.svg does."""
    starts = Coded.of(
        "", [re.split(r"[/\\]|::|\.", x, maxsplit=1)[0] for x in outcomes.cases]
    ).folded()
    if {str(x).strip().casefold() for x in partitions}.isdisjoint(map(str.casefold, starts.values)):
        raise InputError(
            f"{outcomes.source}: {option('weights')} needs a column of partitions, and none holds"
            f" {quoted(partitions)}"
        )
    notes = (*outcomes.notes, "Each case's partition is the first part of its name.")
    return replace(outcomes, partition=starts.codes, partitions=tuple(starts.values), notes=notes)
