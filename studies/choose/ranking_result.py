"""The report of `relgrow choose single` and `relgrow choose pair`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from relgrow.analysis.choose.assumptions import COMMON_PRIORS, is_own
from relgrow.analysis.choose.priors import PAPER_FOREIGN, PAPER_OWN
from relgrow.analysis.choose.ranking import CLEAR_LEAD, Criterion, Ranking
from relgrow.analysis.wording import counted, number, some
from relgrow.cli.report import Picture, Report, Section
from relgrow.studies.choose.saved import as_document


def ranking_report(ranking: Ranking, *, saved: Path | None = None) -> Report:
    """The ranking, what it assumes, and the files that go with it."""
    belief, leader = ranking.belief, ranking.order[0]
    command, noun = ("pair", "pair") if len(leader) == 2 else ("single", "product")
    source, priors = belief.releases[-1].source, _priors(ranking)
    assumptions = list(_assumptions(ranking, noun, priors))
    notes = [*ranking.notes, *([f"Saved the posterior as {saved}."] if saved else [])]
    data: dict[str, Any] = {
        "source": source,
        "ranked_by": {"criterion": ranking.criterion.name, "value": ranking.criterion.value},
        f"{noun}s": ranking.table,
        "too_close_to_call": [
            {"a": x[0], "b": x[1]} if len(x) == 2 else {"name": x[0]}
            for x in ranking.too_close_to_call
        ],
        "weights": belief.weights,
        "priors": priors[["product", "partition", "prior"]],
        "carried": [release.source for release in belief.releases[:-1]],
        "assumptions": assumptions,
        "notes": ranking.notes,
        "warnings": ranking.warnings,
    }
    caption = f"What is believed about each {noun}'s pfd after the tests. Further left is better."
    sections = [
        Section(
            heading=f"{noun.title()}s, best first",
            table=_shown(ranking, noun),
            pictures=[Picture(file="posteriors.png", draw=ranking.plot, caption=caption)],
            in_terminal=True,
        )
    ]
    if noun == "pair":
        marginals = ranking.marginals(*leader)
        data["common_prior"] = COMMON_PRIORS[belief.feasible]
        data["best_pair"] = marginals.set_index("quantity").to_dict("index")
        shown = marginals.assign(quantity=[*leader, "both together"])
        shown.columns = pd.Index(["fails", "median", "99th percentile", "mean"])
        sections.append(Section(heading="Inside the best pair", table=shown, in_terminal=True))
    sections.append(Section(heading="What this assumes", text=assumptions, in_terminal=True))
    if notes:
        sections.append(Section(heading="Notes", text=notes, in_terminal=True))
    if ranking.warnings:
        sections.insert(0, Section(heading="Warnings", text=ranking.warnings))
    sections.append(Section(heading="Priors and evidence", table=priors))
    size = f"{counted(len(ranking.order), noun)} in {counted(len(belief.weights), 'partition')}"
    return Report(
        command=f"choose {command}",
        title=f"The best {'diverse pair' if noun == 'pair' else noun} in {source}",
        subtitle=f"{size}, ranked by {ranking.criterion}",
        findings=list(_findings(ranking, noun)),
        sections=sections,
        data=data,
        files={
            f"{noun}s.csv": ranking.table,
            "priors.csv": priors,
            "posterior.json": as_document(belief),
        },
    )


def _percent(chance: float) -> str:
    return "<1%" if chance < 0.005 else ">99%" if chance > 0.995 else f"{chance:.0%}"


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
    chance = _percent(1 - table["chance_beats_leader"][rival])
    odds = f"The chance that {names[0]} is truly better than {names[rival]} is {chance}"
    if close := [" + ".join(name) for name in ranking.too_close_to_call]:
        yield f"Too close to call: {some(close)}. {odds}; a lead needs {_percent(CLEAR_LEAD)}."
    else:
        yield f"{odds}, and no other {noun} comes closer."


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


def _assumptions(ranking: Ranking, noun: str, priors: pd.DataFrame) -> Iterator[str]:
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
    else:
        rest = " Where none was set, the default, meant for bug reports used as demands, applies."
        used = some(list(dict.fromkeys(priors["prior"])))
        yield f"Priors: {used}.{rest if any(paper) and priors['prior'].nunique() > 1 else ''}"
    if noun == "pair":
        start = "the least that is feasible" if belief.feasible else "0"
        yield f"The prior of both failing is uniform from {start} to the lower of the two pfds."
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
