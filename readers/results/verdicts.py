"""What a cell says of a test: passed, failed or unknown."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from relgrow.analysis.wording import counted, quoted
from relgrow.readers.questions import Answer, Doubt, Question, answer
from relgrow.readers.tables.events import is_exit_code
from relgrow.readers.tables.options import several
from relgrow.readers.tables.words import FAILED, PASSED, Words, words_of
from relgrow.simulator.errors import InputError, option, suggest

PASS, FAIL, UNKNOWN = 0, 1, -1
EMPTY = "empty"  # how an option names a cell with nothing in it
_KEYWORDS = {FAIL: "failed", PASS: "passed", UNKNOWN: "skipped"}
_WORDS = {
    PASS: "pass passed passes passing p ok okay success successful succeeded correct right good"
    " green xpass xpassed + ✓ ✔ ✅ ☑ √ 🟢 ○ ◯"
    f" :whitecheckmark: :heavycheckmark: {PASSED}",
    FAIL: "fail failed fails failing failure error errors errored err crash crashed timeout"
    " timedout broken wrong wronganswer incorrect mismatch bad red notok nok ko ng xfail xfailed"
    f" notpassed x ✗ ✘ ❌ ✕ ✖ × ☒ 🔴 :x: 不通过 未通过 непройден {FAILED}",
    UNKNOWN: f"{EMPTY} skip skipped n/a #n/a na nan none null unknown untested notrun nottested"
    " notexecuted notapplicable noresult pending disabled ignored blocked todo tbd - – — ? nt ⚪"
    " offen übersprungen nichtgetestet nontesté ignoré omitido pendiente ignorado saltato"
    " overgeslagen пропущен 未実施 未执行 跳过 :greyquestion:",
}
_PLAIN = {word: verdict for verdict, words in _WORDS.items() for word in words.split()}
# Either of these may mean a failure. The first is taken to, where nothing else tells.
_PAIRS = [("1", "0"), ("no", "yes"), ("n", "y"), ("false", "true"), ("f", "t")]
_PAIRS += [("nein", "ja"), ("non", "oui"), ("falsch", "wahr"), ("faux", "vrai")]
_PAIR_OF = {word: pair for pair in _PAIRS for word in pair}
_AFFIRMS = {"1", "yes", "y", "true", "t", "ja", "oui", "wahr", "vrai"}
_FAILS = Words("fail* error* crash* wrong broken exit*")
_PASSES = Words("pass passed passes passing ok success* succeeded correct solved resolved")
MOSTLY = 2 / 3  # a value that fills more of the cells than this is taken for a pass


@dataclass(frozen=True, kw_only=True)
class ResultOptions:
    """How to read test results.

    Args:
        products: Take only these products.
        failed: In a table of results, the values that mean a failure. "empty" is an empty cell.
        passed: Those that mean a pass.
        skipped: Those that mean that there is no result.
    """

    products: str | Sequence[str] | None = None
    failed: str | Sequence[str] = ()
    passed: str | Sequence[str] = ()
    skipped: str | Sequence[str] = ()

    @cached_property
    def stated(self) -> dict[str, int]:
        """The verdicts that the user gave, by word."""
        stated: dict[str, int] = {}
        for verdict, keyword in _KEYWORDS.items():
            for value in several(getattr(self, keyword)):
                if stated.setdefault(word_of(str(value)), verdict) != verdict:
                    raise InputError(
                        f"{option(keyword, value)}: that value has another meaning too"
                    )
        return stated

    def chosen(self, every: Sequence[str]) -> list[str]:
        """Those of `every` product that were asked for, whatever their case."""
        given = self.products.split(",") if isinstance(self.products, str) else self.products
        by_case = {name.casefold(): name for name in every}
        names = [str(x).strip() for x in (every if given is None else given)]
        names = [name if name in every else by_case.get(name.casefold(), name) for name in names]
        for name in (name for name in names if name not in every):
            lead = f"{option('products')}: {name!r} is an unknown product"
            raise InputError(f"{lead}; {suggest(name, every)}")
        return list(dict.fromkeys(names))

    def saying(self, label: str, verdict: int, *words: str) -> Answer:
        """The answer that gives these words this verdict."""
        keyword = _KEYWORDS[verdict]
        return answer(label, **{keyword: [*several(getattr(self, keyword)), *words]})

    def is_outcome(self, word: str) -> bool:
        """Whether the word may be a pass or a failure."""
        return self.stated.get(word, _PLAIN.get(word)) != UNKNOWN

    def knows(self, word: str) -> bool:
        return word in _PLAIN or word in _PAIR_OF or word in self.stated


AS_IT_IS = ResultOptions()


def word_of(cell: str) -> str:
    """A cell without its case and spaces, or a remark: `FAIL (timeout)` gives `fail`."""
    text = unicodedata.normalize("NFKC", cell).casefold().strip(" *`.!\ufe0f") or cell.strip()
    word = re.sub(r"(?<=[^\W\d])[\s_-]+(?=[^\W\d])|(?<=^[01])[.,]0+$", "", text) or EMPTY
    first = re.match(r"(n/a|[^\W\d]{2,})(?=\s*[:(\[#]| [-–] | \d)|[^\x00-\x7f\w](?=\s*\w)", text)
    return first[0] if first and first[0] in _PLAIN else word


def is_unknown(word: str) -> bool:
    return _PLAIN.get(word) == UNKNOWN


def is_either(word: str) -> bool:
    """Whether the word may mean a failure or a pass, as 1 and yes may."""
    return word in _PAIR_OF


class Verdicts:
    """The meaning of each word in a table. `tallies` counts the words of each column of results.

    `guess` says what was taken for a failure, if the table left that open.
    """

    def __init__(
        self, source: str, tallies: Mapping[str, Counter[str]], said: ResultOptions
    ) -> None:
        self._source, self._said = source, said
        self._tally = sum(tallies.values(), Counter[str]())
        self._meanings = _PLAIN | self._in_company() | said.stated
        for word, verdict in said.stated.items():
            if word not in self._tally:
                problem = f"no result is {word!r}; they are {quoted(self._tally)}"
                if not (is_either(word) and set(_PAIR_OF[word]) & set(self._tally)):
                    raise InputError(f"{source}: {option(_KEYWORDS[verdict])}: {problem}")
        self._settle_opposites()
        self._guesses: dict[tuple[str, str], str] = {}
        # One product may be called OkHttp, so names count only if they all speak.
        hints = {name: hint(name) for name, x in tallies.items() if any(map(is_either, x))}
        self._hints = {} if None in hints.values() else hints
        for pair in () if self._hints else _PAIRS:
            # Where only one of the two is ever written, the blanks stand for the other.
            total = sum(self._tally[word] or self._tally[EMPTY] for word in pair)
            if any(self._tally[word] and word not in self._meanings for word in pair):
                self._guesses[pair] = pair[self._tally[pair[0]] > MOSTLY * total]

    def _in_company(self) -> dict[str, int]:
        """F is a failure unless it stands with T, and so is a minus among pluses."""
        return {
            **({"f": FAIL} if "t" not in self._tally else {}),
            **({"-": FAIL} if "+" in self._tally else {}),
        }

    def _settle_opposites(self) -> None:
        """Once one of two values has a meaning, the other has the opposite."""
        outcomes = tuple(filter(self._said.is_outcome, self._tally))
        for pair in (*_PAIRS, *([outcomes] if len(outcomes) == 2 else ())):
            for word, other in pair, pair[::-1]:
                if (verdict := self._said.stated.get(word)) in (PASS, FAIL):
                    self._meanings.setdefault(other, FAIL if verdict == PASS else PASS)

    def of(self, word: str, column: str) -> int | None:
        """PASS, FAIL or UNKNOWN; None if the word is strange."""
        if word not in self._meanings and is_exit_code(column) and re.fullmatch(r"-?\d+", word):
            return PASS if word == "0" else FAIL
        if word in self._meanings or not is_either(word):
            return self._meanings.get(word)
        if (affirmed := self._hints.get(column)) is not None:
            return affirmed if word in _AFFIRMS else 1 - affirmed
        return FAIL if word == self._guesses[_PAIR_OF[word]] else PASS

    def answers(self, value: str) -> list[Answer]:
        """What a strange value may mean."""
        labels = {FAIL: "it is a failure", PASS: "it is a pass", UNKNOWN: "it is no result"}
        commonest = self._tally.most_common(1)[0][0] == word_of(value)
        order = (PASS, FAIL, UNKNOWN) if commonest else labels
        choices = [self._said.saying(labels[verdict], verdict, value) for verdict in order]
        codes = [word for word in self._tally if re.fullmatch(r"-?\d+", word) and word != "0"]
        codes = [word for word in codes if word not in self._said.stated]
        if value in codes and "0" in self._tally and 1 < len(codes) <= 12:
            choices.insert(0, self._said.saying("they are exit codes", FAIL, *codes))
        return choices

    @property
    def guess(self) -> str | None:
        others = " ".join(f"--failed {x}" for x in self._passes()) if self._guesses else ""
        return f"{self._taken()}; {others} reverses that." if others else None

    def _passes(self) -> list[str]:
        return [pair[pair[0] == failure] for pair, failure in self._guesses.items()]

    def _taken(self) -> str:
        failures, passes = " or ".join(self._guesses.values()), " or ".join(self._passes())
        return f"The value {failures} was taken to mean a failure, and {passes} a pass"

    def check(self, failures: bool, passes: bool) -> None:
        """Warn of a guess; and of empty cells, where they may be all that marks one outcome."""
        if self._guesses and (passes or not self._tally[EMPTY] or EMPTY in self._said.stated):
            flip = self._said.saying("it is the other way round", FAIL, *self._passes())
            Doubt(f"{self._source}: t{self._taken()[1:]}", [flip]).warn()
        blanks = (x for x in (EMPTY, "-", "–", "—") if x not in self._said.stated)
        blank = next((x for x in blanks if self._tally[x]), None)
        if blank is None or (failures and passes):
            return
        missing, noun = (PASS, "pass") if failures else (FAIL, "failure")
        choices = [
            self._said.saying(f"each is a {noun}", missing, blank),
            self._said.saying("they have no result", UNKNOWN, blank),
        ]
        problem = (
            f"{self._source}: has no {noun}, but {counted(self._tally[blank], f'{blank} cell')}"
        )
        if failures:
            raise Question(problem, choices)
        Doubt(f"{problem}, taken as unknown", choices).warn()


def hint(column: str) -> int | None:
    """The verdict of 1 and yes, if the column's name gives it: `failed`, or `A passes`."""
    fails, passes = _FAILS.any_in(column) or is_exit_code(column), _PASSES.any_in(column)
    if fails == passes or {"no", "not"}.intersection(words_of(column)):
        return None
    return FAIL if fails else PASS
