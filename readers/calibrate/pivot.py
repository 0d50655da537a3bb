"""A pivot table in compact or outline form, which has rows for both groups and faults."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.questions import Answer, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.words import ROW_LABELS, TOTAL, Words

_SUM = TOTAL | Words("grand général *ergebnis итог общий 集計 総計 汇总")
_MOST_LEVELS = 4
Entry = tuple[int, str, float]  # a row, its label and its reports


class Nesting(NamedTuple):
    """Each innermost row's labels, from the outermost in. Unless `sure`, the sums may be chance."""

    labels: dict[int, tuple[str, ...]]
    sure: bool


def nesting_of(columns: Sequence[Column], options: ReportOptions) -> Nesting | None:
    """How the rows are nested, if each outer row holds the sum of those under or above it."""
    label = _label(columns)
    amounts = [x for x in columns if x.is_whole and x is not label]
    alone = (
        len(amounts) == len(columns) - 1 - _is_outline(columns)
        or label.name.casefold() in ROW_LABELS
    )
    said_flat = options.group_column == label.name and not _is_outline(columns)
    if said_flat or not (amounts and alone):
        return None
    values = np.column_stack([x.numbers for x in amounts])
    sums = np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))
    entries = list(zip(range(len(sums)), label.cells, sums.tolist(), strict=True))
    total = entries.pop()[2] if _SUM.make_up(label.cells[-1]) else None
    headed = np.isnan(sums[0])
    entries = _with_subtotals(entries) if headed else entries
    for depth in range(2 if headed else _MOST_LEVELS, 1, -1):
        for ordered in entries, entries[::-1]:
            if not (labels := _parsed(ordered, depth)):
                continue
            inner = [x[-1] for x in labels.values()]
            blocks = np.unique([x[0] for x in labels.values()], return_counts=True)[1]
            sure = len(set(inner)) < len(inner) and len(blocks) > 1 and len(inner) > 2
            if total is not None and not headed:
                sure = total == sums[list(labels)].sum()
            # In a list by size, a large count is often the sum of the next few.
            likely = np.sum(blocks > 1) > max(1, len(blocks) / 2) and (headed or total is None)
            likely = likely and (np.diff(sums) > 0).any() and options.fault_column != label.name
            if (sure or likely) and (blocks.max() > 1 or total is not None):
                return Nesting(dict(sorted(labels.items())), bool(sure))
    return None


def _is_outline(columns: Sequence[Column]) -> bool:
    """Whether each of two levels has its own column, and each row a label in just one of them."""
    if len(columns) < 3 or columns[0].content != "text" or columns[1].content != "text":
        return False
    return all(bool(a) != bool(b) for a, b in zip(columns[0].cells, columns[1].cells, strict=True))


def _label(columns: Sequence[Column]) -> Column:
    if _is_outline(columns):
        return Column(columns[0].name, list(map(str.__add__, columns[0].cells, columns[1].cells)))
    return next((x for x in columns if x.content == "text" and x.cells[0]), columns[0])


def _with_subtotals(entries: list[Entry]) -> list[Entry]:
    """Headings with no number get their block's sum, in the place of a `Linux Total` below it."""
    starts = [row for row, _, value in entries if np.isnan(value)]
    filled: list[Entry] = []
    for first, stop in zip(starts, [*starts[1:], len(entries)], strict=True):
        name, block = entries[first][1], entries[first + 1 : stop]
        if block and (_SUM.make_up(block[-1][1].replace(name, " ")) or block[-1][1] == name):
            block.pop()
        filled += [(first, name, sum(value for _, _, value in block)), *block]
    return filled


def _parsed(entries: list[Entry], depth: int) -> dict[int, tuple[str, ...]] | None:
    """The labels of the innermost rows, if the sums work out at this depth."""
    labels, path, left, levels = {}, list[str](), list[float](), dict[str, int]()
    for row, name, value in entries:
        # A block ends when its sum is reached, though rows of 0 may follow.
        while left and left[-1] == 0 and (value or levels.get(name, depth) < len(path)):
            del path[-1], left[-1]
        if left:
            left[-1] -= value
        # A name belongs to one level, but any level may have a "(blank)".
        level = len(path) if name.startswith("(") else levels.setdefault(name, len(path))
        if level != len(path) or not min(left, default=0) >= 0:
            return None
        if len(path) == depth - 1:
            labels[row] = (*path, name)
        else:
            path.append(re.sub(r"(?i)(?<=\S) (?:sub)?total$", "", name))
            left.append(value)
    return None if any(left) or len(set(labels.values())) < len(labels) else labels


def unnested(table: Table, options: ReportOptions) -> tuple[Table, ReportOptions]:
    """The innermost rows, with a column for each level: `level 1` is the outermost."""
    if (nesting := nesting_of(table.profiles, options)) is None:
        return table, options
    label = _label(table.profiles).name
    table.note(f"The outer rows of {label!r} are subtotals, and label the rows within them.")
    if _is_outline(table.profiles):
        outer = [labels[0] for labels in nesting.labels.values()]
        return table.select(list(nesting.labels)).with_column(label, outer), options
    by_level = enumerate(zip(*nesting.labels.values(), strict=True), 1)
    levels = {f"level {number}": cells for number, cells in by_level}
    # There are usually more faults than groups.
    names = sorted(levels, key=lambda name: len(set(levels[name])))

    def taking(group: str, fault: str) -> Answer:
        said = f"{levels[group][0]!r} is a group and {levels[fault][0]!r} a fault"
        return answer(said, fault_column=fault, group_column=group)

    if not {options.fault_column, options.group_column} & levels.keys():
        choices = [taking(x, y) for x in names for y in names[::-1] if x != y]
        if not nesting.sure:
            flat = answer("each row is a fault of its own", fault_column=label)
            problem = f"some rows of {label!r} may be subtotals, as in a pivot table"
            raise table.question(problem, [*choices, flat])
        problem = f"{label!r} is nested as in a pivot table, and was read as if {choices[0].label}"
        table.warn(problem, choices)
        options = replace(options, **choices[0].keywords)
    fault = options.fault_column or next(x for x in names[::-1] if x != options.group_column)
    group = options.group_column or next(x for x in names if x != fault)
    table = table.select(list(nesting.labels))
    for name, cells in levels.items():
        table = table.with_column(name, cells, without=[label])
    amounts = [x.name for x in table.profiles if x.is_whole and x.name not in levels]
    totals = amounts if len(amounts) == 1 else list(filter(_SUM.make_up, amounts))
    count = options.count_column or next(iter(totals), None)
    return table, replace(options, fault_column=fault, group_column=group, count_column=count)
