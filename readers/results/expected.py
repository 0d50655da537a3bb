"""Tables that hold each product's answer beside the right one, and not a verdict."""

import numpy as np

from relgrow.readers.results.verdicts import AS_IT_IS, is_unknown, word_of
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import harmless
from relgrow.readers.tables.words import Words

# Oracle and Reference may be products.
_RIGHT = Words("expected truth true gold label erwartet soll attendu")
_NAME = _RIGHT | Words("result outcome output answer value status ground y class ergebnis")
_KEY = Words("answer solution target antwort lösung")
_GUESS = Words("pred predicted prediction*")


def compared(table: Table) -> Table:
    """If a column gives the right answers, `table` with a verdict for each answer."""
    named = [x for x in table.profiles if _RIGHT.any_in(x.name) and _NAME.make_up(x.name)]
    # Beside predictions, the right answers may have any name.
    for guess in [x for x in table.profiles if _GUESS.any_in(x.name)][:1]:
        others = [x for x in table.profiles[:100] if x.is_label and not _GUESS.any_in(x.name)]
        named += [x for x in others if np.mean(_same(guess, x)) > 0.5]
    right = next((x for x in named + _answer_key(table) if len(x.tally.keys() - {""}) > 1), None)
    if right is None:
        return table
    answers = [x for x in table.profiles[:100] if x is not right and _answers(x, right)]
    # Verdicts would agree with a column that mostly says "pass", but not where it does not.
    rare = right.groups != np.bincount(right.groups).argmax()
    if not any(np.array(_same(x, right))[rare].mean() > 0.5 for x in answers):
        return table
    problem = f"each answer was compared with {right.name!r}, and fails if it differs"
    table.note(f"{problem[0].upper()}{problem[1:]}.")
    if _has_verdicts(right):
        verdicts = harmless(table, right, "the cells are verdicts already")
        table.warn(problem, [verdicts])
    for column in answers:
        blank = {x for x in column.tally.keys() - right.tally.keys() if is_unknown(word_of(x))}
        cells = zip(column.cells, right.cells, _same(column, right), strict=True)
        marks = [
            "" if not wanted or cell.casefold() in blank | {""} else "pass" if same else "fail"
            for cell, wanted, same in cells
        ]
        table = table.with_column(column.name, marks, without=[right.name])
    return table


def _answer_key(table: Table) -> list[Column]:
    """A column such as `answer`, if two others answer it. In a long table it is the product's."""
    keys = [x for x in table.profiles if _KEY.any_in(x.name) and not _has_verdicts(x)]
    if len(keys) != 1 or not (_KEY | Words("correct right key")).make_up(keys[0].name):
        return []
    return keys if sum(_answers(x, keys[0]) for x in table.profiles[:100]) > 2 else []


def _has_verdicts(column: Column) -> bool:
    return all(AS_IT_IS.knows(word_of(value)) for value in column.tally)


def _answers(column: Column, right: Column) -> bool:
    """Whether many of its cells are answers that are right for some case."""
    shared = sum(count for value, count in column.tally.items() if value and value in right.tally)
    if column.is_numeric and right.is_numeric:
        shared = int(np.isin(column.numbers, right.numbers).sum())
    return 3 * shared > len(column.cells) and not column.is_serial


def _same(column: Column, right: Column) -> list[bool]:
    texts = (x.casefold() == y.casefold() for x, y in zip(column.cells, right.cells, strict=True))
    if not (column.is_numeric and right.is_numeric):
        return list(texts)
    return [a or b for a, b in zip(texts, column.numbers == right.numbers, strict=True)]
