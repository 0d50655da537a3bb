"""What `relgrow pair` says."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from relgrow.analysis.pair.assessment import PairAssessment
from relgrow.analysis.pair.proportions import CLEAR_LEAD
from relgrow.analysis.wording import counted, listed, number, some
from relgrow.report.content import Report, Section
from relgrow.studies.choose.words import odds
from relgrow.studies.pair.data import assumptions
from relgrow.studies.pair.littlewood import littlewood_findings, littlewood_sections

MOST_FINDINGS = 3


def pair_report(assessment: PairAssessment, survival: pd.DataFrame) -> Report:
    """The report on every pair."""
    return Report(
        title="What a second product buys",
        subtitle=f"{assessment.source}: {counted(len(assessment.proportions) // 2, 'pair')}",
        findings=[
            *_suite_findings(assessment),
            *_beta_findings(assessment),
            *_rate_findings(assessment),
            *_constancy_findings(assessment),
            *littlewood_findings(assessment, MOST_FINDINGS),
        ],
        sections=[
            *_suite(assessment),
            _proportions(assessment),
            *_node_rates(assessment),
            *_constancy(assessment),
            *littlewood_sections(assessment, survival),
            Section("What this assumes", assumptions(assessment), brief=True),
            *_notes(assessment),
        ],
    )


def _level(assessment: PairAssessment) -> str:
    return f"{100 * assessment.confidence:g}%"


def _suite_findings(assessment: PairAssessment) -> Iterator[str]:
    if assessment.suite is not None:
        row = assessment.suite.iloc[0]
        cases = counted(row["cases"], "case")
        lowest = ", the lowest bound of any pair" * (len(assessment.suite) > 1)
        yield (
            f"{row['a']} and {row['b']} both fail {row['both']:,} of {cases}:"
            f" their pfd as a pair is at most {number(row['upper'], 2)} with {_level(assessment)}"
            f" confidence{lowest}."
        )


def _beta_findings(assessment: PairAssessment) -> Iterator[str]:
    ranking, betas = assessment.ranking, assessment.proportions
    names, first = (ranking["a"] + " + " + ranking["b"]).tolist(), ranking.iloc[0][["a", "b"]]
    if len(names) > 1:
        rival = 1 + int(ranking["chance_beats_leader"].to_numpy()[1:].argmax())
        chance = odds(names[0], f"{names[rival]} by β", 1 - ranking["chance_beats_leader"][rival])
        if close := [names[row] for row in assessment.too_close_to_call.index]:
            yield f"Too close to call: {some(close)}. {chance}; a lead needs {CLEAR_LEAD:.0%}."
        else:
            yield (
                f"{first['a']} and {first['b']} have the strongest evidence of diversity: the"
                f" larger of their two bounds on β is the lowest of any pair. {chance}."
            )
    for row in betas[betas["reported_in"].isin(first) & betas["other"].isin(first)].to_dict(
        "records"
    ):
        yield _beta_finding(row, _level(assessment), assessment.suite is not None)


def _beta_finding(row: dict[Any, Any], level: str, suite: bool) -> str:
    own, other, faults = row["reported_in"], row["other"], row["faults"]
    if not faults:
        none = f"No fault reported in {own} could be run on {other}"
        if suite:
            none = f"{own} fails no case that has a result for {other}"
        return f"{none}, so that β is unknown."
    among = (
        f"{counted(faults, 'case')} that failed"
        if suite
        else f"{counted(faults, 'fault')} reported in"
    )
    value = f"{number(row['beta'], 2)}, and " if row["common"] else ""
    return (
        f"Of {among} {own}, {row['common']:,} also failed {other}: β is {value}at most"
        f" {number(row['upper'], 2)} with {level} confidence."
    )


def _rate_findings(assessment: PairAssessment) -> Iterator[str]:
    if assessment.node_rates.empty and not assessment.models:
        yield "For the node's failure rate, give each product's own: --rate PRODUCT=RATE."
    ranked = assessment.node_rates.sort_values(["directions", "upper"], ascending=[False, True])
    for row in ranked.head(MOST_FINDINGS).to_dict("records"):
        yield _rate_finding(row, _level(assessment))


def _rate_finding(row: dict[Any, Any], level: str) -> str:
    bound = f"{number(row['upper'])} at the {level} bound"
    if row["common"]:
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


def _suite(assessment: PairAssessment) -> Iterator[Section]:
    if assessment.suite is not None:
        names = {"both": "both fail", "upper": f"{_level(assessment)} bound on the pfd"}
        text = "`relgrow choose system` ranks these beside single products and voters."
        yield Section(
            "Each pair on the suite", [text], assessment.suite.rename(columns=names), brief=True
        )


def _proportions(assessment: PairAssessment) -> Section:
    names = {"reported_in": "reported in", "beta": "β", "upper": f"{_level(assessment)} bound"}
    caption = "β with its one-sided Clopper-Pearson bound. A long line means few reports."
    text = "β is the share of the faults reported in one product that also fail the other."
    if assessment.suite is not None:
        text += " Here each case that a product fails counts as a fault reported in it."
    if not assessment.proportions["common"].all():
        text += " Where none was seen to, the bound says how large β may still be."
    return Section(
        heading="Common faults",
        text=[text],
        table=assessment.proportions.rename(columns=names),
        pictures={"beta": caption},
        brief=True,
    )


def _node_rates(assessment: PairAssessment) -> Iterator[Section]:
    names = {
        "rate": "node's rate",
        "upper": f"at the {_level(assessment)} bounds",
        "directions": "directions used",
        "best_single": "best product alone",
        "common": "common faults seen",
    }
    if len(assessment.node_rates):
        yield Section(
            heading="The node's failure rate, by β",
            text=[
                "Each product's given rate times its β; the larger of the two is taken. With no"
                " common fault seen, β is taken as half a fault in one more than were reported."
            ],
            table=assessment.node_rates.rename(columns=names),
            brief=True,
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
    yield Section(
        heading="Is β constant along the log?",
        text=text,
        table=table,
        pictures={"u-plot": caption} if table["u-plot p"].notna().any() else {},
        brief=True,
    )


def _notes(assessment: PairAssessment) -> Iterator[Section]:
    notes = list(assessment.notes)
    if assessment.no_models and assessment.sequences:
        notes.append(f"The extended Littlewood model is not fitted: {assessment.no_models}.")
    if notes:
        yield Section(heading="Notes", text=notes, brief=True)
