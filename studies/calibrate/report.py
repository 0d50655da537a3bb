"""The page of `calibrate`."""

import math
from pathlib import Path

import pandas as pd

from relgrow.analysis.calibrate.calibration import Calibration
from relgrow.analysis.wording import counted, number, quoted
from relgrow.report.content import Report, Section
from relgrow.scenarios.from_reports import about_fixed
from relgrow.simulator.arrays import Bools
from relgrow.studies.calibrate.findings import ends, findings, share, spread

MOST_FAULTS, MOST_COLUMNS = 15, 5


def calibrate_report(
    fit: Calibration, cut: int | None, fixed: Bools, scenario: Path | None
) -> Report:
    reports, said = fit.reports, findings(fit, cut)
    if scenario is not None:
        said.append(f"The scenario is {scenario}. {about_fixed(fixed)} --fixed changes that.")
    size = (
        f"{counted(fit.groups['reports'].sum(), 'report')} of {len(reports.faults):,} faults from "
        f"{counted(len(reports.groups), 'group')}"
    )
    if (line := reports.timeline) is not None and line.origin is not None:
        size += f", {line.moment(0)} to {line.moment(line.span - line.step / 2)}"
    caption = "The curve flattens as the large faults are found, unless new code brings more."
    if reports.min_count > 1 or cut:
        caption = "The solid line lacks the faults that the table leaves out, and so is too flat."
    sections = [
        _groups(fit),
        Section("New faults", pictures={"discovery": caption}),
        *([_backtest(fit)] if len(fit.backtest) else []),
        *([_overlap(fit)] if len(fit.groups) > 1 else []),
        _faults(fit),
        Section("How the file was read", notes(fit), brief=True),
    ]
    return Report(f"What {Path(reports.source).name} says about its users", size, said, sections)


def notes(fit: Calibration) -> list[str]:
    """How the file was read, and what follows from its kind."""
    reports, said = fit.reports, list(fit.reports.notes)
    if names := list(fit.groups["name"][reports.catch_all]):
        said.append(f"Not ranked, as no kind of user: {quoted(names)}.")
    if len(reports.groups) > 1 and reports.table.max() == 1:
        said.append(
            "No group reports a fault twice, so the file may say only who met what. The rates of "
            "the faults that most groups met are then too low, and the unseen shares too high."
        )
    if below := int((~reports.listed).sum()):
        said.append(f"The faults below --min-count ({below:,}) were not used to judge the sizes.")
    if reports.fixed.any():
        said.append(
            f"The faults with a date of fix ({reports.fixed.sum():,}) count as exposed until then."
            + " Shares are of the failure rate with no fix made." * (not fit.is_recent)
        )
    if fit.forecast.changing:
        said.append("A fault's rate is its mean over the period, though it may have come or gone.")
    return said


def _groups(fit: Calibration) -> Section:
    rows = []
    for _, group in fit.groups.sort_values("unseen_share", ascending=False).iterrows():
        row = {
            "group": group["name"],
            "reports": group["reports"],
            "faults": group["faults"],
            "only theirs": group["only_theirs"],
            "unseen share": spread(*ends(group, "unseen_share")),
        }
        if "unlisted_share" in group:
            row["below the cut"] = spread(*ends(group, "unlisted_share"))
        if "fixed_share" in group:
            row["fixed"] = share(group["fixed_share"])
        if "rate" in group:
            row["reports per demand"] = group["rate"]
            row["demands per new fault"] = number(1 / group["unseen_rate"], 2)
        rows.append(row)
    caption = "A small group borrows from the others, and has a wider interval."
    pictures = {"unseen": caption} if len(rows) > 1 else {}
    heading = "Who is worst served" if len(fit.groups) > 1 else "What is unseen"
    return Section(heading, table=pd.DataFrame(rows), pictures=pictures, brief=True)


def _backtest(fit: Calibration) -> Section:
    tested = fit.backtest
    columns = {
        "made on": tested["cut"],
        "until": tested["until"],
        "forecast": [
            "{:,.0f} ({:,.0f} to {:,.0f})".format(*ends(row, "new_faults"))
            for _, row in tested.iterrows()
        ],
        "came": tested["actual"],
        "held": tested["held"],
        "at the recent rate": tested["recent_rate"].round().astype(int),
    }
    text = (
        "Each forecast of new faults uses only the reports up to its date. The last column carries "
        "on the rate of the last quarter of them. The periods overlap, so these are not "
        "separate trials."
    )
    return Section("The forecast on the file's own past", [text], pd.DataFrame(columns))


def _overlap(fit: Calibration) -> Section:
    others = fit.overlap[fit.overlap["group"] != fit.overlap["reported_by"]]
    own = fit.overlap[fit.overlap["group"] == fit.overlap["reported_by"]]
    best = others.loc[others.groupby("group", sort=False)["share"].idxmax()]
    columns = {
        "group": list(best["group"]),
        "its own reports cover": [spread(*ends(row, "share")) for _, row in own.iterrows()],
        "helped most by": list(best["reported_by"]),
        "whose reports cover": [spread(*ends(row, "share")) for _, row in best.iterrows()],
    }
    caption = (
        "Read along a row. A group covers more of another the more alike they are, and the more "
        "it has reported. overlap.csv has every interval."
    )
    return Section(
        "Whose reports help whom", table=pd.DataFrame(columns), pictures={"overlap": caption}
    )


def _faults(fit: Calibration) -> Section:
    rates, groups = fit.rates(MOST_FAULTS), fit.groups.nlargest(MOST_COLUMNS, "reports")["name"]
    totals = rates.groupby("fault", sort=False)["reports"].sum()
    table = pd.DataFrame({"fault": totals.index, "reports": totals.to_numpy()})
    per = 10.0 ** max(0, math.ceil(-math.log10(rates["mean"].mean())) + 1)
    for name in groups:
        own = (ends(row, "rate") for _, row in rates[rates["group"] == name].iterrows())
        cells = ["{} ({} to {})".format(*(_short(per * end) for end in each)) for each in own]
        table.insert(table.shape[1], name, cells, allow_duplicates=True)
    unit = "of the group's reports" if fit.reports.usage is None else "demands"
    text = (
        f"Each fault's rate, in reports per {number(per)} {unit}. That is the chance of meeting it "
        "times the chance of reporting it. rates.csv has more faults and all the groups."
    )
    return Section("The most reported faults", [text], table)


def _short(rate: float) -> str:
    return number(round(rate, 2), 2)
