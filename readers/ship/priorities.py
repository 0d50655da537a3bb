"""How urgent each bug is: the column or the labels that say so, and the order of their words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.summaries.bugs import MOST_SEVERITIES
from relgrow.analysis.wording import quoted
from relgrow.readers.questions import answer
from relgrow.readers.ship.options import ExportOptions
from relgrow.readers.tables import Table
from relgrow.readers.tables.words import ID, LABELS, Words, plain, words_of
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.errors import option, suggest

UNSET, OTHER = "No priority", "Other"
_PRIORITY = Words("prio* pri urgency dringlichkeit приоритет *優先* *优先* 우선순위")
_SEVERITY = Words(
    "sev severit* severidad* schwere* gravit* graved* важность серьезность *重要度* *严重*"
)
_FILLER = Words(
    "bug defect issue level microsoft vsts common custom field fields name value label id de"
)
# The usual words, from the most urgent down.
_RANKS = [
    Words(words)
    for words in (
        "block* *stopper unbreak immediate* emergency fatal catastrophic sofort bloqu* bloccante "
        "блокир* 阻塞",
        "highest höchste* *altíssim* altissim* máxima hoogste najwyższy наивысший 最高",
        "urgent* dringend срочн* 緊急 紧急",
        "critical must crash kritisch* critique crític* krytyczny критич* 致命 クリティカル",
        "high hoch haute élevée? alt[ao] hoog wysoki hög высокий 高 높음",
        "major should important* serious severe schwer* wichtig majeure? mayor серьезн* 重要 严重",
        "medium med mid normale? moderate average mittel moyen* medi[ao] gemiddeld średni средний "
        "нормальный обычный 中 通常 普通 一般 보통",
        "minor marginal could gering* unwesentlich mineure? menor minore незначит* 次要 軽微",
        "low niedrig bass[ea] faible baj[ao] baix[ao] laag niski låg низкий 低 낮음",
        "lowest niedrigste* mínima laagste najniższy 最低",
        "trivial* won wont cosmetic negligible backlog тривиальн*",
        "enhancement wishlist suggestion",
    )
]
_VERY = Words("very sehr très plus muy más muito mais molto zeer очень самый")
_NO_PRIORITY = re.compile(
    r"\W*|none|null|n/?a|un(defined|set|known|specified|prioriti.ed|assigned)|not set|"
    r"(needs?|no|missing)\W*(priority|severity)|.*prioriti[sz]e"
)
# Labels that are priorities, severities, or either, without saying so.
_CODES = [
    re.compile(pattern, re.I)
    for pattern in (
        r"p\d\b.*|p-\w+",
        r"s\d\b.*",
        r"blocker|urgent|critical|major|minor|trivial|high(est)?|medium|low(est)?",
    )
]


@dataclass(frozen=True)
class Priorities:
    """`names` has the most urgent first, and `index` each row's place among them."""

    column: str | None
    names: tuple[str, ...]
    index: Ints


def named(name: str, names: Sequence[str]) -> int | None:
    """The place of the priority that a user means: "high" will do for "priority: High"."""
    for form in str.strip, str.casefold, _bare, _unnumbered, _leading:
        places = [at for at, each in enumerate(names) if form(each) == form(name.strip()) != ""]
        if len(places) == 1 and len({_letter(name), _letter(names[places[0]])} - {""}) < 2:
            return places[0]
    return None


def _bare(name: str) -> str:
    words = re.findall(r"[^\W_]+", plain(name))
    return " ".join(x for x in words if not (_PRIORITY | _SEVERITY).any_in(x)) or plain(name)


def _unnumbered(name: str) -> str:
    """'high' for '2 - High'."""
    return "" if _word_rank(name) is None else " ".join(words_of(_bare(name)))


def _letter(name: str) -> str:
    """'s' for 'S2', which is no 'P2'."""
    return "".join(re.findall(r"^([a-z])\d", name.strip().casefold()))


def _leading(name: str) -> str:
    """'2' for 'P2' and for '2 - High'."""
    return "".join(re.findall(r"\d+", name)[:1])


def priorities_of(
    table: Table, said: ExportOptions, wanted: Iterable[str], ages: Floats
) -> Priorities:
    """The first column that has the priorities `wanted`, or else that tells most bugs apart.

    `ages`, for how long each bug has been or was open, put unknown words in order.
    """
    given = said.priorities
    order = [x.strip() for x in given.split(",")] if isinstance(given, str) else [*map(str, given)]
    found = list(_candidates(table, said.priority_column, order))
    if not found:
        if order:
            raise table.error(f"has no priorities; give {option('priority_column')}")
        return Priorities(None, (UNSET,), np.zeros(len(table), dtype=np.int64))
    asked = [*order, *wanted]
    column, values = max(found, key=lambda each: _merit(each[1], asked))
    spelt = {value.casefold(): value for value, _ in reversed(Counter(values).most_common())}
    values = [spelt[value.casefold()] for value in values]
    present = sorted(set(values) - {UNSET})
    names = _as_given(table, column, order, present) or _usual(table, column, present, values, ages)
    places = {name: at for at, name in enumerate(names)}
    values = [x if x in places or x == UNSET else OTHER for x in values]
    names += [x for x in (OTHER, UNSET) if x in values and x not in places]
    if len(names) > MOST_SEVERITIES:
        raise table.error(
            f"{column!r} has {len(names):,} priorities, past the limit of "
            f"{MOST_SEVERITIES}; list the chief ones with {option('priorities')}"
        )
    return Priorities(column, tuple(names), np.array(list(map(names.index, values))))


def _merit(values: list[str], asked: list[str]) -> tuple[int, bool, bool]:
    tally = Counter(values)
    names = list(tally)
    has = sum(named(name, names) is not None for name in asked)
    return has, len(tally) > 1 and tally[UNSET] <= len(values) / 2, len(tally) > 1


def _candidates(
    table: Table, chosen: str | None, order: list[str]
) -> Iterator[tuple[str, list[str]]]:
    """Each column that may hold the priorities, the likeliest first, with each row's."""
    names = [table.family(chosen)[0]] if chosen else [x.name for x in table.profiles]
    # A nested `priority.value` is only a code for `priority`, as that is for `priorityLabel`.
    names = [name for name in names if name.rpartition(".")[0] not in names]
    worded = {_stem(x.name) for x in table.profiles if x.content == "text"}
    codes = {x.name for x in table.profiles if x.is_numeric and _stem(x.name) in worded}
    names.sort(key=codes.__contains__)
    labels = [name for name in names if LABELS.make_up(name)]
    for words in _PRIORITY, _SEVERITY, None:
        for name in (name for name in names if name not in labels):
            own = min(re.split(r"[()]", name), key=lambda x: not (words and words.any_in(x)))
            called = words and words.any_in(own) and (words | _FILLER).make_up(own)
            if called or (words is None and (chosen or _ranked(table, name, order))):
                cells = [row[0] for row in table.items(name)]
                unset = {x for x in set(cells) if _NO_PRIORITY.fullmatch(x.casefold())}
                yield name, [UNSET if cell in unset else cell for cell in cells]
    for name in labels:
        rows = table.items(name)
        every = sorted({x for row in set(rows) for x in row if x and not re.search("[;,|]", x)})
        for family in _families(every, order):
            yield name, [next((x for x in family if x in row), UNSET) for row in rows]


def _stem(name: str) -> tuple[str, ...]:
    return tuple(word for word in words_of(name) if not _FILLER.any_in(word))


def _families(labels: list[str], order: list[str]) -> Iterator[list[str]]:
    """The sets of labels that may be one scale, each with the most urgent first."""
    if listed := [labels[at] for x in order if (at := named(x, labels)) is not None]:
        yield listed
    labels = [x for x in labels if not _NO_PRIORITY.fullmatch(x.casefold())]
    p_codes, s_codes, words = ([x for x in labels if code.fullmatch(x)] for code in _CODES)
    priorities = [x for x in labels if _PRIORITY.any_in(x) or x in p_codes]
    # A lone "s3" is more likely a component.
    severities = [x for x in labels if _SEVERITY.any_in(x) or (x in s_codes and len(s_codes) > 1)]
    yield from map(_by_rank, filter(None, (priorities, severities, words)))
    if priorities and words:
        yield _by_rank(priorities + words)


def _ranked(table: Table, name: str, order: list[str]) -> bool:
    """Whether a column of an unknown name holds the usual words, or those that were given."""
    column = next(each for each in table.profiles if each.name == name)
    values = [x for x in column.tally if x] if len(column.tally) <= MOST_SEVERITIES else []
    known = [x for x in values if _word_rank(x) is not None or x in map(str.casefold, order)]
    return len(known) > max(1, len(values) / 2)


def _word_rank(name: str) -> float | None:
    rank = next((at for at, words in enumerate(_RANKS) if words.any_in(name)), None)
    if rank is None or not any(map(_VERY.any_in, words_of(name))):
        return rank
    return rank + (-0.5 if rank < 6 else 0.5)


def _by_rank(names: Iterable[str]) -> list[str]:
    """By their numbers if all have one, or else by their words, with unknown ones last."""
    every = list(names)
    ranks = {name: _word_rank(name) for name in every}
    if all(_leading(name.partition("(")[0]) for name in every):
        every.sort(key=lambda name: int(_leading(name)))
        # The words show which way the numbers run: 1-Low to 5-Urgent.
        known = [rank for name in every if (rank := ranks[name]) is not None]
        return every[::-1] if known and known[0] > known[-1] else every
    return sorted(every, key=lambda x: (ranks[x] is None, ranks[x] or 0, _leading(x)))


def _as_given(table: Table, column: str, order: list[str], present: list[str]) -> list[str]:
    places = {name: named(name, present) for name in order}
    for name in (name for name, at in places.items() if at is None):
        problem = f"no bug has {name!r} in {column!r}; {suggest(name, present)}"
        if set(places.values()) == {None}:
            raise table.error(problem)
        table.warn(problem)
    return list(dict.fromkeys(name if at is None else present[at] for name, at in places.items()))


def _usual(
    table: Table, column: str, present: list[str], values: list[str], ages: Floats
) -> list[str]:
    if not 1 < len(present) <= MOST_SEVERITIES:
        return present
    marks = " ".join(_bare(name).rpartition(" ")[2] for name in present)
    if marks in "a b c d e f g h, i ii iii iv v vi":
        return present
    rows = np.array(values)
    names = _by_rank(sorted(present, key=lambda name: ages[rows == name].mean()))
    ranks = [(_word_rank(name), _leading(name)) for name in names]
    unknown = [
        x for x, rank in zip(names, ranks, strict=True) if rank[0] is None or ranks.count(rank) > 1
    ]
    if all(map(str.isdecimal, names)) and (ID.any_in(column) or not 0 < int(names[0]) < 4):
        _doubt_codes(table, column, names)
    if not unknown or all(map(_leading, names)):
        return names
    table.warn(
        f"the urgency of {quoted(unknown)} in {column!r} is not "
        "known, and was guessed from how soon such bugs are closed",
        [answer("that is the order, the most urgent first", priorities=",".join(names))],
    )
    return names


def _doubt_codes(table: Table, column: str, codes: list[str]) -> None:
    """Linear writes 0 for none. In Mantis's codes, and Redmine's ids, more is more urgent."""
    orders = {"that is so": codes, f"{codes[-1]} is the most urgent": codes[::-1]}
    if codes[0] == "0":
        orders["0 means no priority"] = [*codes[1:], "0"]
    table.warn(
        f"{codes[0]} was taken as the most urgent in {column!r}",
        [answer(label, priorities=",".join(order)) for label, order in orders.items()],
    )
