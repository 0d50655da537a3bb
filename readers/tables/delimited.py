"""Cutting text into rows and cells, with the separator worked out from the text."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice, takewhile

from relgrow.readers.tables.cells import CAPTION, Grid, check_size, is_value, key
from relgrow.readers.tables.dates import is_date
from relgrow.readers.tables.numbers import is_number
from relgrow.simulator.errors import InputError

# In order of preference: a comma may be a decimal mark, so the rarer signs go first.
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "white space"}
ONE_COLUMN = "\x1f"
_SAMPLE = 300
# Very wide rows are sampled more sparingly.
_SAMPLE_CHARACTERS, _FEWEST_LINES = 2_000_000, 20
_COMMENT = re.compile(r'\s*"?#(?!"?[,;\t|]|\d|N/A|[A-Z/0]+[!?])')
_DECORATION = re.compile(r"\s*```\w*\s*|[|+:\s]*(?:[-=_*]{3}|:-|-+:)[-=_*|+:\s]*")
_LEVELS = "TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|SEVERE|CRITICAL|FATAL"
_LOGGED = re.compile(
    r"\[?(\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-][\d:]{4,5})?)\]? .{0,60}?"
    rf"(?<![^ \[.=])({_LEVELS}|(?<=[\[=])(?i:{_LEVELS}))[\]: ]+(.*)"
)
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


def split_text(text: str, source: str, decimal: str | None, expected: Collection[str]) -> Grid:
    """The cells of `text`. `expected` holds the keys of column names that may be in it."""
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text[:200], re.I):
        raise InputError(f"{source}: is XML or HTML, not a table; export it as CSV")
    check_size(source, text.count("\n"), 0)
    lines = _COLOUR_CODE.sub("", text).replace("\0", "").split("\n")
    banner = takewhile(lambda line: not re.search(r'[,;\t|"]', line), lines[:5])
    if any(map(_LOGGED.match, lines[: len(list(banner)) + 1])):
        return _logged(lines, source)
    separator, comments = None, []
    for index, line in enumerate(lines):
        if declared := re.fullmatch(r'"?sep=(.)"?[,; ]*', line, re.I):
            separator = declared[1]
        elif _COMMENT.match(line):
            comments.append(line.strip().lstrip('"#').strip())
        elif line.strip() and not _DECORATION.fullmatch(line):
            break
        lines[index] = ""
    rules = [index for index, line in enumerate(lines) if _DECORATION.fullmatch(line)]
    for index in rules:
        lines[index] = ""
    separator = separator or _separator(lines, decimal, expected)
    if separator != " ":
        check_size(source, 0, text.count(separator))
    rows, numbers, cells = [], [], 0
    for number, row in _records(lines, separator, source):
        rows.append(row)
        numbers.append(number)
        cells += len(row)
        check_size(source, 0, cells)
    if separator == " ":
        _rejoin_words(rows, [lines[number - 1] for number in numbers[:_SAMPLE]])
    notes = []
    if separator not in (",", ONE_COLUMN):
        notes.append(f"Columns are separated by {_NAMES.get(separator, repr(separator))}.")
    valued = (n for n, row in zip(numbers, rows, strict=True) if is_value(row[-1]))
    first_value = next(valued, len(lines)) if rules else 0
    if among_data := [index + 1 for index in rules if index >= first_value]:
        notes.append(f"Left out the ruled lines among the data, from row {among_data[0]} on.")
    return Grid(
        source=source,
        rows=rows,
        lines=numbers,
        separator=separator,
        comments=tuple(comments),
        notes=tuple(notes),
    )


def _logged(lines: list[str], source: str) -> Grid:
    """A program's own log. A line with no time and level goes on from the one above."""
    rows = {at: x.groups() for at, line in enumerate(lines, 1) if (x := _LOGGED.match(line))}
    header = ("timestamp", "level", "message")
    notes = ("Each line that has a time and a level was read as a row.",)
    return Grid(source=source, rows=[*rows.values()], lines=[*rows], header=header, notes=notes)


def _rejoin_words(rows: list[tuple[str, ...]], lines: list[str]) -> None:
    """Above aligned columns, a sentence is one cell, and so is a name of several words."""
    sample = rows[: len(lines)]
    widths = Counter(len(row) for row in sample if is_value(row[-1]))
    width = widths.most_common(1)[0][0] if widths else 0
    data = (at for at, row in enumerate(sample) if len(row) == width and is_value(row[-1]))
    for at in range(first := next(data, 0)):
        names = tuple(re.split(r"\s{2,}|\t", lines[at].strip()))
        if len(rows[at]) > width and len(names) == width:
            rows[at] = names
        elif len(rows[at]) > width + (2 if at == first - 1 else 0) or CAPTION.match(lines[at]):
            rows[at] = (" ".join(rows[at]),)
        elif len(rows[at]) == width - 1 and lines[at].startswith(('"', "  ")) and at == first - 1:
            # R and pandas give their rows' numbers no name.
            rows[at] = ("", *rows[at])


def _records(
    lines: list[str], separator: str, source: str
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each row that is not empty, with the line on which it begins."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    exhausted = False

    def feed() -> Iterator[str]:
        nonlocal exhausted
        yield from (f"{line}\n" for line in lines)
        exhausted = True

    # A tracker's description can be longer than the default limit of 128 KiB.
    csv.field_size_limit(2**30)
    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True)
    begins = 1
    for record in reader:
        # Only an open quotation makes the reader look past the last line for a row's end.
        if exhausted and source:
            raise InputError(f'{source}, row {begins}: a quotation mark (") is never closed')
        if source and reader.line_num > begins:
            _check_quotation(lines[begins - 1 : reader.line_num], separator, source, begins)
        row = tuple(map(str.strip, record))
        if separator == "|":
            row = tuple(cell.removeprefix("**").removesuffix("**") for cell in row)
        if any(row):
            yield begins, row
        begins = reader.line_num + 1


def _check_quotation(lines: list[str], separator: str, source: str, begins: int) -> None:
    """A cell over several lines must end at its closing mark, or two stray marks have made it."""
    tidy = (re.sub(rf'" +(?={re.escape(separator)}|$)', '"', line) + "\n" for line in lines)
    try:
        next(csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(
            f'{source}, row {begins}: a quotation mark (") is not closed, and would swallow the '
            f"rows as far as {begins + len(lines) - 1}"
        ) from None


def _separator(lines: list[str], decimal: str | None, expected: Collection[str]) -> str:
    """The separator that cuts most of the first rows into the same number of cells."""
    sample = list(islice((line for line in lines if line.strip()), _SAMPLE))
    while len(sample) > _FEWEST_LINES and sum(map(len, sample)) > _SAMPLE_CHARACTERS:
        sample.pop()
    if _is_one_column(sample, decimal, expected):
        return ONE_COLUMN
    best, best_score = ONE_COLUMN, 0.0
    for separator in _NAMES:
        rows = [row for _, row in _records(sample, separator, "")]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            continue
        width, count = widths.most_common(1)[0]
        score = (count + widths.total()) / 2 / len(rows)
        if separator == " ":
            # Prose has spaces too, so only rows that end in a number or date count.
            alike = [row for row in rows if len(row) == width]
            aligned = best == ONE_COLUMN and count == len(rows) and "  " in "".join(sample)
            if not (aligned or all(is_value(row[-1]) for row in alike[-3:])):
                continue
            if best_score > 0.5 and not all(map(is_value, alike[-1])):
                continue
            # In `2024-01-08 15:00:00,5`, the comma parts two columns if the header has it too.
            if best == "," and _named_by_commas(sample):
                continue
            # `60, 12` has a space after its comma, and no decimal comma before its space.
            if any(cell.endswith(best) for cell in alike[-1][:-1]):
                continue
            tabbed = (
                line.count("\t") >= width - 1 for line in sample if is_value(line.split()[-1])
            )
            if best == "\t" and all(tabbed):
                continue
            score = count / len(rows) + (0.3 if best == "," else 0.0)
        elif separator == "," and best != ONE_COLUMN and best_score > 0.5:
            # Decimal commas would not cut a header into as many cells as the rows below it.
            top = next(at for at, row in enumerate(rows) if len(row) == width)
            headed = not any(map(is_value, rows[top])) and count >= 0.9 * (len(rows) - top)
            headed = headed and top + 1 < len(rows) and len(rows[top + 1]) == width
            score -= 0.0 if headed and "".join(rows[top]).count(best) < width - 2 else 0.2
        if score > max(best_score, 0.2):
            best, best_score = separator, score
    return best


def _named_by_commas(sample: list[str]) -> bool:
    """Whether the line above the data has a name for each of the cells that commas part."""
    rows = [row for _, row in _records(sample, ",", "")]
    first = next((at for at, row in enumerate(rows) if any(map(is_value, row))), 0)
    widths = {len(row) for row in rows[first - 1 : first + 3]}
    return first > 0 and len(widths) == 1 and len(rows[first]) > 1


def _is_one_column(sample: list[str], decimal: str | None, expected: Collection[str]) -> bool:
    """Whether the lines are single values, such as `1,5` or `Jan 3, 2024`, that look like two."""
    values = [line.strip() for line in sample]
    first = next((index for index, line in enumerate(values) if is_value(line)), None)
    if first is None or not all(map(is_value, values[first:])):
        return False
    split = (re.split(r"[\t;|]|,(?! )", line) for line in values[:first])
    if sum(len(row) > 1 and any(map(is_value, row)) for row in split) >= len(values) - first:
        return False  # They are short rows, below those of several cells.
    heading = values[first - 1] if first else None
    above = re.split(r"[\t;| ]+", heading or "")
    if len(above) > 1 and is_value(above[-1]) and (is_value(above[0]) or "\t" in str(heading)):
        return False  # It is a total, below rows of several cells.
    if is_date(values[first]):
        if heading and re.search(r",\S", heading) and re.search(r",\S", values[first]):
            return False
        return not any("\t" in line for line in values[first:])
    if heading is not None and key(heading) in expected:
        return True
    if heading is not None and "," in heading:
        return False
    pieces = {len(re.split("[, ]", line)) for line in values[first:] if is_number(line)}
    return len(pieces) > 1 or pieces == {1} or decimal == "comma"
