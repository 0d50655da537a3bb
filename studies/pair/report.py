"""What `relgrow pair` says."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from relgrow.analysis.pair.assessment import PairAssessment
from relgrow.analysis.wording import counted, listed, number
from relgrow.cli.report import Picture, Report, Section
from relgrow.studies.pair.data import pair_json
from relgrow.studies.pair.littlewood import littlewood_findings, littlewood_sections

MOST_FINDINGS = 3


def pair_report(assessment: PairAssessment, within: Sequence[float] = ()) -> Report:
    """The report on every pair; `within` are the times for which survival is given."""
    survival = assessment.survival(within)
    tables = {
        "proportions.csv": assessment.proportions,
        "node_rates.csv": assessment.node_rates,
        "constancy.csv": assessment.constancy,
        "littlewood.csv": assessment.littlewood,
        "survival.csv": survival,
    }
    data = pair_json(assessment, survival)
    return Report(
        command="pair",
        title="What a second product buys",
        subtitle=f"{assessment.source}: {counted(len(assessment.proportions) // 2, 'pair')}",
        findings=[
            *_beta_findings(assessment),
            *_rate_findings(assessment),
            *_constancy_findings(assessment),
            *littlewood_findings(assessment, MOST_FINDINGS),
        ],
        sections=[
            _proportions(assessment),
            *_node_rates(assessment),
            *_constancy(assessment),
            *littlewood_sections(assessment, survival),
            *_notes(assessment),
        ],
        data=data,
        files={name: table for name, table in tables.items() if len(table)} | {"pair.json": data},
    )


def _level(assessment: PairAssessment) -> str:
    return f"{100 * assessment.confidence:g}%"


def _beta_findings(assessment: PairAssessment) -> Iterator[str]:
    rows = assessment.proportions.to_dict("records")
    pairs = list(zip(rows[::2], rows[1::2], strict=True))
    best = min(pairs, key=lambda both: sorted((row["upper"] for row in both), reverse=True))
    if len(pairs) > 1:
        yield (
            f"{best[0]['reported_in']} and {best[0]['other']} have the strongest evidence of"
            " diversity: the larger of their two bounds on β is the lowest of any pair."
        )
    for row in best:
        own, other = row["reported_in"], row["other"]
        if not row["faults"]:
            yield f"No fault reported in {own} could be run on {other}, so that β is unknown."
            continue
        yield (
            f"Of {counted(row['faults'], 'fault')} reported in {own}, {row['common']:,} also failed"
            f" {other}: β is {number(row['beta'], 2)}, and at most {number(row['upper'], 2)} with"
            f" {_level(assessment)} confidence."
        )


def _rate_findings(assessment: PairAssessment) -> Iterator[str]:
    if assessment.node_rates.empty and not assessment.models:
        yield "For the node's failure rate, give each product's own: --rate PRODUCT=RATE."
    ranked = assessment.node_rates.sort_values(["directions", "upper"], ascending=[False, True])
    for row in ranked.head(MOST_FINDINGS).to_dict("records"):
        yield _rate_finding(row, _level(assessment))


def _rate_finding(row: dict[Any, Any], level: str) -> str:
    bound = f"{number(row['upper'])} at the {level} bound"
    if row["rate"]:
        text = f"has an estimated failure rate of {number(row['rate'])}, or {bound}"
    else:
        text = f"has shown no common fault, which does not make it perfect: take a rate of {bound}"
    single = number(row["best_single"])
    if row["upper"] < row["best_single"]:
        gain = f"Even that is {number(row['best_single'] / row['upper'], 2)} times below {single}"
    else:
        gain = f"That shows no gain over {single}"
    alone = "the better product's own" if row["directions"] == 2 else "the lowest rate given"
    caution = "" if row["directions"] == 2 else " It rests on one direction of β only."
    return f"By β, a node of {row['a']} and {row['b']} {text}. {gain}, {alone}.{caution}"


def _constancy_findings(assessment: PairAssessment) -> Iterator[str]:
    rows = assessment.constancy.to_dict("records")
    failed = [row for row in rows if row["verdict"] == "not_constant"]
    for row in sorted(failed, key=lambda row: row["u_plot_p"])[:MOST_FINDINGS]:
        change = (
            row["second_common"] / row["second_faults"] - row["first_common"] / row["first_faults"]
        )
        meaning = (
            "It rises, so β may be optimistic." if change > 0 else "It falls." if change else ""
        )
        yield (
            f"The share of {row['reported_in']}'s faults that fail {row['other']} is not constant:"
            f" {_half(row, 'first')} in the first half of the log, {_half(row, 'second')} in the"
            f" second (u-plot p = {number(row['u_plot_p'], 2)}). {meaning}"
        ).strip()
    if not failed and any(row["verdict"] == "consistent" for row in rows):
        yield "The checks find no change in β along the log; few common faults can hide one."


def _half(row: dict[Any, Any], which: str) -> str:
    return f"{row[f'{which}_common']:,} of {row[f'{which}_faults']:,}"


def _proportions(assessment: PairAssessment) -> Section:
    names = {"reported_in": "reported in", "beta": "β", "upper": f"{_level(assessment)} bound"}
    caption = "β with its one-sided Clopper-Pearson bound. A long line means few reports."
    return Section(
        heading="Common faults",
        text=["β is the share of the faults reported in one product that also fail the other."],
        table=assessment.proportions.rename(columns=names),
        pictures=[Picture(file="beta.png", draw=assessment.plot_proportions, caption=caption)],
        in_terminal=True,
    )


def _node_rates(assessment: PairAssessment) -> Iterator[Section]:
    names = {
        "rate": "node's rate",
        "upper": f"at the {_level(assessment)} bounds",
        "directions": "directions used",
        "best_single": "best product alone",
    }
    if len(assessment.node_rates):
        yield Section(
            heading="The node's failure rate, by β",
            text=["Each product's given rate times its β; the larger of the two is taken."],
            table=assessment.node_rates.rename(columns=names),
            in_terminal=True,
        )


def _constancy(assessment: PairAssessment) -> Iterator[Section]:
    if not assessment.sequences:
        return
    rows = assessment.constancy.to_dict("records")
    table = pd.DataFrame(
        {
            "reports": f"{row['reported_in']} → {row['other']}",
            "first half": _half(row, "first"),
            "second half": _half(row, "second"),
            "u-plot p": row["u_plot_p"],
            "Fisher p": row["fisher_p"],
            "two-proportion p": row["two_proportion_p"],
            "verdict": row["verdict"].replace("_", " "),
        }
        for row in rows
    )
    order = (
        "The log has no times or dates, so its rows are taken to be in order, earliest first."
        if assessment.ordered_by == "row"
        else f"Reports are in order of {assessment.ordered_by}."
    )
    text = [f"{order} The u-plot's p is exact; Fisher's is one-sided."]
    if reasons := sorted(set(assessment.constancy["reason"].dropna())):
        text.append(f"The checks do not apply where there is {listed(reasons)}.")
    caption = (
        "U-plots, least constant first. Steps below the diagonal mean that common faults came"
        " late, and that β may understate their share of the faults that remain."
    )
    picture = Picture(file="u-plot.png", draw=assessment.plot_constancy, caption=caption)
    yield Section(
        heading="Is β constant along the log?",
        text=text,
        table=table,
        pictures=[picture] if table["u-plot p"].notna().any() else [],
        in_terminal=True,
    )


def _notes(assessment: PairAssessment) -> Iterator[Section]:
    notes = list(assessment.notes)
    if assessment.no_models and assessment.sequences:
        notes.append(f"The extended Littlewood model is not fitted: {assessment.no_models}.")
    if notes:
        yield Section(heading="Notes", text=notes, in_terminal=True)
