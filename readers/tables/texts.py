"""A table's columns as text: found by name, and cut down to some rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from relgrow.readers.questions import Place
from relgrow.readers.tables.cells import Grid, bare, key
from relgrow.readers.tables.columns import Column
from relgrow.readers.tables.layout import TableLayout, usual_decimal
from relgrow.readers.tables.options import TableOptions, several
from relgrow.readers.tables.words import LABELS, Words
from relgrow.simulator.arrays import Bools, Ints
from relgrow.simulator.errors import suggest

_LISTS = LABELS | Words("components")


def _listed(cell: str) -> list[str]:
    """The values in `a; b`, or in a list as Python or JSON writes it, of words or named objects."""
    if not re.match(r"""[\[{]\{?["']""", cell):
        return re.split(r"\s*[;,|]\s*", re.sub(r"^[\[{]([^\[\]{}]*)[\]}]$", r"\1", cell))
    naming = r"""["']name["']: ?""" if cell[1] == "{" else ""
    return [value for _, value in re.findall(naming + r"""(["'])(.*?)\1""", cell)]


class TextTable(Place):
    """Named columns of text. Every complaint names the file, the row and the value.

    `headed` is false if the file names no column, and `preamble` is the text that is not data,
    ending with that above the table.
    """

    def __init__(self, grid: Grid, layout: TableLayout, options: TableOptions) -> None:
        super().__init__(grid.source)
        self.headed = layout.headed
        self.preamble = layout.preamble
        self.decisions = layout.decisions
        # The conditions that chose these rows, and the columns that they name.
        self.conditions: tuple[str, ...] = ()
        self.filtered: frozenset[str] = frozenset()
        self._options = options
        self._usual_decimal = usual_decimal(grid, options)
        self._lists = grid.lists
        self._copied = layout.copied
        self._separator = grid.separator
        self._lines = layout.lines
        self._notes = dict.fromkeys(grid.notes + layout.notes)
        self._set_columns(layout.names, layout.cells)

    def _set_columns(self, names: tuple[str, ...], cells: tuple[tuple[str, ...], ...]) -> None:
        self.columns, self._cells = names, cells
        # A selection of rows still takes its decimal mark and date order from all of them.
        self._whole = self.every_profile = self._profiled()
        self._positions: dict[str, list[int]] = {}
        self._spellings: dict[str, list[str]] = {}
        for position, name in enumerate(self.columns):
            self._positions.setdefault(name, []).append(position)
            self._spellings.setdefault(key(name), []).append(name)

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the file was understood. Reading numbers and dates adds to them."""
        return tuple(self._notes)

    def note(self, sentence: str) -> None:
        """Add to the notes."""
        self._notes[sentence] = None

    @property
    def profiles(self) -> list[Column]:
        """What each column holds. Of those that share a name, the first stands for all."""
        return [self.every_profile[positions[0]] for positions in self._positions.values()]

    @property
    def dated(self) -> list[Column]:
        """The columns of written dates."""
        return [column for column in self.profiles if column.content == "dates"]

    def profile(self, column: str) -> Column:
        """What the column holds."""
        return self.every_profile[self._position(column)]

    def _profiled(self) -> list[Column]:
        columns = zip(self.columns, self._cells, strict=True)
        return [Column(*each, self._usual_decimal, self._options.date_order) for each in columns]

    def ignoring(self, *columns: str) -> list[str]:
        """The value of `ignore` that leaves out these columns too."""
        return [*several(self._options.ignore), *columns]

    def skipping(self, *indices: int) -> list[int]:
        """The value of `skip_row` that leaves out these rows of data too."""
        return [*several(self._options.skip_row), *(self._lines[index] for index in indices)]

    @property
    def lines(self) -> Ints:
        """The rows' numbers, as their author sees them."""
        return np.array(self._lines)

    @property
    def row_names(self) -> list[str]:
        """Names for rows that have none of their own."""
        return [f"row {line}" for line in self._lines]

    def where(self, index: int) -> str:
        """The place of the index-th row of data, as its author sees it."""
        return f"{self.source}, row {self._lines[index]}"

    def at(self, index: int | np.integer) -> Place:
        """That row of data, to say something of."""
        return Place(self.where(int(index)))

    def find(self, *names: str) -> str | None:
        """The column with the first of `names` that any has, however it is spelt."""
        for name in names:
            # A field of JSON may be named by its whole path.
            short = re.sub(r"^fields\.|\.name$", "", name)
            found = self._spellings.get(key(name)) or self._spellings.get(key(short), [])
            if len(found) > 1 and found.count(name) != 1:
                raise self.error(f"has {len(found)} columns called {found[0]!r}")
            if found:
                return name if name in found else found[0]
        return None

    def find_with_unit(self, *names: str) -> str | None:
        """As `find`, or else the column that has such a name before a unit in brackets."""
        with_unit = {bare(column): column for column in reversed(self.columns)}
        return self.find(*names) or next(filter(None, map(with_unit.get, map(key, names))), None)

    def require(self, *names: str) -> str:
        """As `find`, but a missing column is an error."""
        column = self.find(*names)
        if column is None:
            near = [name for name in self.columns if bare(name) in map(key, names)]
            hint = f"did you mean {near[0]!r}?" if near else suggest(names[0], self.columns)
            raise self.error(f"has no column {names[0]!r}; {hint}")
        return column

    def given(self, name: object) -> str | None:
        """The column that an option names, if it was given."""
        return None if name is None else self.require(str(name))

    def select(self, rows: Sequence[int] | Ints | Bools) -> Self:
        """The table of those rows only, which are given by their indices or by a mask."""
        chosen, indices = copy(self), np.arange(len(self))[rows].tolist()
        chosen._lines = [self._lines[index] for index in indices]
        chosen._cells = tuple(tuple(cells[index] for index in indices) for cells in self._cells)
        chosen.every_profile = chosen._profiled()
        return chosen

    def with_column(self, name: str, cells: Sequence[str], without: Collection[str] = ()) -> Self:
        """The table with these `cells` under that `name`, and `without` some columns."""
        pairs = zip(self.columns, self._cells, strict=True)
        columns = [(x, tuple(cells) if x == name else own) for x, own in pairs if x not in without]
        columns += [(name, tuple(cells))] * (name not in self.columns)
        changed = copy(self)
        changed._set_columns(tuple(x for x, _ in columns), tuple(own for _, own in columns))
        return changed

    def rebuilt(self, indices: Sequence[int], columns: Mapping[str, Sequence[str]]) -> Self:
        """A table of other columns, whose cells come from these rows."""
        changed = copy(self)
        changed._lines = [self._lines[index] for index in indices]
        changed._set_columns(tuple(columns), tuple(map(tuple, columns.values())))
        return changed

    def text(self, column: str) -> list[str]:
        """The column's cells, trimmed."""
        return list(map(str, self._cells[self._position(column)]))

    def names(self, column: str) -> list[str]:
        """The column's cells, none of which may be empty."""
        if "" in (cells := self.text(column)):
            raise self.at(cells.index("")).error(f"{column!r} is empty, but needs a name")
        return cells

    def family(self, column: str) -> list[str]:
        """The columns that are called `column`: Jira writes a list as several of one name."""
        return self._spellings.get(key(column)) or [self.require(column)]

    def items(self, column: str) -> list[tuple[str, ...]]:
        """Each row's values, where a cell may hold a list and columns may share the name."""
        names = [column] if column in self._positions else dict.fromkeys(self.family(column))
        cells = [self._cells[position] for name in names for position in self._positions[name]]
        rows = [tuple(filter(None, row)) or ("",) for row in zip(*cells, strict=True)]
        if not (self._lists.intersection(names) or _LISTS.make_up(column)):
            return rows
        split = {row: (*row, *_listed(";".join(row))) for row in set(rows)}
        return [split[row] for row in rows]

    def refuse(self, column: str, bad: Bools, problem: str) -> None:
        """Raise an InputError for the first row that is `bad`, if any."""
        if bad.any():
            index = int(np.argmax(bad))
            value = self.text(column)[index] or "empty"
            raise self.at(index).error(f"{column!r} is {value}, {problem}")

    def refuse_merged(self, column: str) -> None:
        """For amounts that are added up: one that is merged over several rows has no one row."""
        if self._copied:
            merged = np.array([(line, column) in self._copied for line in self._lines])
            self.refuse(column, merged, "merged with the row above; give each row its own amount")

    def _position(self, column: str) -> int:
        positions = self._positions.get(column) or self._positions[self.require(column)]
        if len(positions) > 1:
            raise self.error(f"has {len(positions)} columns called {column!r}")
        return positions[0]
