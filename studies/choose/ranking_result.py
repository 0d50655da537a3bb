"""The result of `relgrow choose single` and `relgrow choose pair`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from relgrow.analysis.choose.assumptions import COMMON_PRIORS, is_own
from relgrow.analysis.choose.priors import PAPER_FOREIGN, PAPER_OWN, SUITE
from relgrow.analysis.choose.ranking import CLEAR_LEAD, Criterion, Ranking
from relgrow.analysis.wording import counted, number, some
from relgrow.report.content import Report, Section
from relgrow.report.files import Content
from relgrow.report.result import Drawings, Result
from relgrow.studies.choose.saved import as_document, save_belief
from relgrow.studies.choose.words import NOT_A_PROFILE, ONE_OF_TWO, odds


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Choice(Result, Ranking):
    """The outcome of `choose_single` or `choose_pair`: the candidates, best first."""

    _saved_as: str | Path | None = None
    _suite: bool = False  # whether the demands are test cases
    _file_names = "pairs.csv products.csv priors.csv posterior.json"

    @property
    def _noun(self) -> str:
        return "pair" if len(self.order[0]) == 2 else "product"

    @property
    def _command(self) -> str:
        return "choose pair" if self._noun == "pair" else "choose single"

    @cached_property
    def _best_pair(self) -> pd.DataFrame:
        return self.marginals(*self.order[0])

    @property
    def _counted(self) -> dict[str, list[int]]:
        """For a test suite, the cases that each candidate rests on, and those that it fails."""
        partitions = self.belief.positive_weights
        counts = [[self.belief.counts(name, each) for each in partitions] for name in self.order]
        columns = {"cases": 0, "failures": -1} if self._suite else {}
        return {key: [sum(x[at] for x in row) for row in counts] for key, at in columns.items()}

    def save(self, folder: str | Path) -> list[Path]:
        """As for every result; but a name that ends in .json takes only the posterior."""
        if Path(folder).suffix.lower() != ".json":
            return super().save(folder)
        save_belief(self.belief, folder)
        return [Path(folder)]

    def _data(self) -> dict[str, Any]:
        belief, priors = self.belief, _priors(self)
        data = {
            "source": belief.releases[-1].source,
            "ranked_by": {"criterion": self.criterion.name, "value": self.criterion.value},
            f"{self._noun}s": self.table.assign(**self._counted),
            "too_close_to_call": [
                {"a": x[0], "b": x[1]} if len(x) == 2 else {"name": x[0]}
                for x in self.too_close_to_call
            ],
            "weights": belief.weights,
            "priors": priors[["product", "partition", "prior"]],
            "carried": [release.source for release in belief.releases[:-1]],
            "assumptions": list(_assumptions(self, self._noun, priors)),
            "notes": self.notes,
            "warnings": self.warnings,
        }
        if self._noun == "pair":
            data["common_prior"] = COMMON_PRIORS[belief.feasible]
            data["best_pair"] = self._best_pair.set_index("quantity").to_dict("index")
        return data

    def _files(self) -> dict[str, Content]:
        tables = {
            f"{self._noun}s.csv": self.table.assign(**self._counted),
            "priors.csv": _priors(self),
        }
        return {**tables, "posterior.json": as_document(self.belief)}

    def _drawings(self) -> Drawings:
        return {"posteriors": partial(Ranking.plot, self)}

    def _report(self) -> Report:
        belief, noun, priors = self.belief, self._noun, _priors(self)
        caption = f"What is believed about each {noun}'s pfd after the tests. Left is better."
        sections = [Section("Warnings", self.warnings)] if self.warnings else []
        heading, table = f"{noun.title()}s, best first", _shown(self, noun)
        table = table.assign(**self._counted)
        sections.append(Section(heading, (), table, {"posteriors": caption}, brief=True))
        if noun == "pair":
            shown = self._best_pair.assign(quantity=[*self.order[0], "both together"])
            shown.columns = pd.Index(["fails", "median", "99th percentile", "mean"])
            sections.append(Section("Inside the best pair", table=shown, brief=True))
        assumed = list(_assumptions(self, noun, priors))
        sections.append(Section("What this assumes", assumed, brief=True))
        saved = [f"Saved the posterior as {self._saved_as}."] if self._saved_as else []
        if notes := [*self.notes, *saved]:
            sections.append(Section("Notes", notes, brief=True))
        size = f"{counted(len(self.order), noun)} in {counted(len(belief.weights), 'partition')}"
        best = "diverse pair" if noun == "pair" else noun
        return Report(
            title=f"The best {best} in {belief.releases[-1].source}",
            subtitle=f"{size}, ranked by {self.criterion}",
            findings=list(_findings(self, noun)),
            sections=[*sections, Section("Priors and evidence", table=priors)],
        )


def _scores(ranking: Ranking) -> list[str]:
    def written(score: float, bound: bool) -> str:
        if ranking.criterion.name != "percentile" and score > 0.999:
            return f"1 − {number(1 - score, 2)}" if score < 1 - 1e-9 else "> 1 − 1e-09"
        return f"{'< ' * bound}{number(score)}"

    return list(map(written, ranking.table["score"], ranking.table["score_is_upper_bound"]))


def _shown(ranking: Ranking, noun: str) -> pd.DataFrame:
    table, criterion = ranking.table, ranking.criterion
    columns: dict[str, Any] = {noun: [" + ".join(name) for name in ranking.order]}
    if criterion.name != "percentile":
        heading = "chance of target" if criterion.name == "target" else "chance of surviving"
        columns[heading] = _scores(ranking)
    elif criterion.value not in (50, 99):
        columns[f"percentile {criterion.value:g}"] = table["score"]
    columns |= {"median pfd": table["median"], "99th percentile": table["p99"]}
    if len(table) > 1:
        columns["chance of being best (%)"] = (100 * table["chance_best"]).round(1)
    return pd.DataFrame(columns)


def _findings(ranking: Ranking, noun: str) -> Iterator[str]:
    names, table = [" + ".join(name) for name in ranking.order], ranking.table
    lead = f"{names[0]} ranks first" if len(names) > 1 else f"{names[0]} is the only {noun}"
    yield (
        f"{lead}. Its probability of failure on demand (pfd) has median"
        f" {number(table['median'][0])}, and is at most {number(table['p99'][0])} with 99%"
        " confidence."
    )
    if ranking.criterion not in (Criterion(), Criterion(value=50)):
        yield f"For it, {ranking.criterion} is {_scores(ranking)[0]}."
    if ranking.undecided and ranking.criterion.name != "percentile":
        yield "That does not separate the leaders, so they are ordered by their 99th percentile."
    if len(names) == 1:
        return
    rival = 1 + int(table["chance_beats_leader"].to_numpy()[1:].argmax())
    chance = odds(names[0], names[rival], 1 - table["chance_beats_leader"][rival])
    if close := [" + ".join(name) for name in ranking.too_close_to_call]:
        yield f"Too close to call: {some(close)}. {chance}; a lead needs {CLEAR_LEAD:.0%}."
    else:
        yield f"{chance}, and no other {noun} comes closer."


def _priors(ranking: Ranking) -> pd.DataFrame:
    belief = ranking.belief
    products = dict.fromkeys(name for candidate in ranking.posteriors for name in candidate)
    rows = [
        (name, partition, str(belief.priors[name, partition]), weight, *counts)
        for name in products
        for partition, weight in belief.weights.items()
        for counts in [belief.counts((name,), partition)]
    ]
    columns = ["product", "partition", "prior", "weight", "demands", "failures"]
    return pd.DataFrame(rows, columns=columns)


def _assumptions(ranking: Choice, noun: str, priors: pd.DataFrame) -> Iterator[str]:
    belief = ranking.belief
    if carried := [release.source for release in belief.releases[:-1]]:
        yield (
            f"The prior is the posterior after {some(carried)}: the products are taken to be as"
            " reliable now as they were then. The priors below are those that it began with."
        )
    cells = list(zip(priors["product"], priors["partition"], strict=True))
    paper = [belief.priors[x] == (PAPER_OWN if is_own(*x) else PAPER_FOREIGN) for x in cells]
    if all(paper):
        yield (
            "The priors are Gashi and Popov's, which are meant for bug reports used as demands: a"
            " product's pfd is uniform on 0.72 to 1 in the partition that bears its name, and on 0"
            " to 1 elsewhere. A pfd on bug reports compares products; it is not the pfd in"
            " operation. For operational tests, set --prior and --weights."
        )
    elif all(belief.priors[cell] == SUITE for cell in cells):
        yield f"Each product's prior is {SUITE}, which is worth 1.5 test cases in each partition."
    else:
        rest = " Where none was set, the default, meant for bug reports used as demands, applies."
        used = some(list(dict.fromkeys(priors["prior"])))
        yield f"Priors: {used}.{rest if any(paper) and priors['prior'].nunique() > 1 else ''}"
    if noun == "pair":
        start = "the least that is feasible" if belief.feasible else "0"
        yield f"The prior of both failing is uniform from {start} to the lower of the two pfds."
        yield ONE_OF_TWO
    if ranking._suite:
        yield NOT_A_PROFILE
    if len(belief.weights) > 1:
        shares = some([f"{name} {number(x)}" for name, x in belief.weights.items()], 8)
        equal = len(set(belief.weights.values())) == 1
        yield f"The partitions are independent, and weigh {'the same' if equal else shares}."
    if len(ranking.order) > 1:
        shared = "products and demands" if noun == "pair" else "demands"
        yield (
            f"The chances of being best or better take the {noun}s' posteriors as independent."
            f" {noun.title()}s share {shared}, so these chances are a guide, not exact."
        )
