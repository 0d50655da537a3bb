"""The answers of `calibrate`, as sentences."""

import numpy as np
import pandas as pd

from relgrow.analysis.calibrate.calibration import Calibration
from relgrow.analysis.estimate import Estimate
from relgrow.analysis.wording import counted, interval_name, number, some

# A group leads clearly if it has this chance of being first.
CLEAR_LEAD = 0.7
NEGLIGIBLE = 1e-4
NOTABLE = 1.1
FAR = 2.0


def share(value: float) -> str:
    return "under 0.01%" if value < NEGLIGIBLE else f"{100 * value:.{2 if value < 0.995 else 3}g}%"


def spread(value: float, low: float, high: float) -> str:
    """A share with its interval."""
    return share(high) if high < NEGLIGIBLE else f"{share(value)} ({share(low)} to {share(high)})"


def ends(row: pd.Series, name: str) -> Estimate:
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def findings(fit: Calibration, cut: int | None) -> list[str]:
    said = [_new_faults(fit), _unseen(fit)]
    if cut:
        said = [f"Taken as whole: {' '.join(said)}"]
        said.insert(
            0,
            f"This table seems to leave out faults with under {cut:,} reports. If so, it shows "
            f"too little as unseen, and you should run again with --min-count {cut}.",
        )
    if len(fit.groups) > 1 and fit.unseen_share.high < NEGLIGIBLE:
        said += ["With next to nothing unseen, no group is worst served.", _helpers(fit)]
    elif len(fit.groups) > 1:
        said += [_worst_served(fit), _helpers(fit), _recruit(fit)]
    return [*said, *_dates(fit), *_limits(fit)]


def _new_faults(fit: Calibration) -> str:
    line, new = fit.reports.timeline, fit.new_faults
    more = "As much use again" if fit.ahead == 1 else f"{fit.ahead:g} times the use so far"
    if line is not None:
        more = f"The next {number(fit.ahead * line.span)} {'days' if line.origin else 'time units'}"
    listed = fit.forecast.changing and fit.reports.min_count > 1
    return (
        f"{more} will bring about {counted(new.value, 'new fault')}{' to this table' * listed} "
        f"({interval_name(fit.level)}: {new.low:,.0f} to {new.high:,.0f}), beyond the "
        f"{len(fit.reports.faults):,} seen."
    )


def _unseen(fit: Calibration) -> str:
    whose = "today's" if fit.is_recent else "the"
    part = spread(*fit.unseen_share)
    said = f"Faults that nobody has reported cause {part} of {whose} failure rate."
    if (least := fit.reports.min_count) == 1:
        return said
    return f"{said} All those with under {least:,} reports cause {spread(*_unlisted(fit))}."


def _unlisted(fit: Calibration) -> Estimate:
    return Estimate.of(np.average(fit.shares.unlisted, 1, fit.shares.total), fit.level)


def _contenders(fit: Calibration, chance: str) -> pd.DataFrame:
    """The group that leads clearly, or else those that could be first, the likeliest first."""
    ranked = fit.groups.sort_values(chance, ascending=False, kind="stable")
    enough = CLEAR_LEAD if ranked[chance].iloc[0] >= CLEAR_LEAD else 0.9
    return ranked[ranked[chance].cumsum().shift(fill_value=0) < enough]


def _either(groups: pd.DataFrame) -> str:
    head, _, last = some(list(groups["name"]), 3).rpartition(" and ")
    return f"{head} or {last}"


def _worst_served(fit: Calibration) -> str:
    groups = _contenders(fit, "chance_worst")
    worst, lead = groups.iloc[0], "Worst served is"
    if len(groups) > 1:
        lead = f"Who is worst served is too close to call: {_either(groups)}. The likeliest is"
    said = (
        f"{lead} {worst['name']}: {spread(*ends(worst, 'unseen_share'))} of its failure rate is in "
        "faults that nobody has reported."
    )
    if fit.reports.usage is None:
        return said
    most = fit.groups.sort_values("rate").iloc[-1]
    return f"{said} The most reports per demand, {number(most['rate'])}, come from {most['name']}."


def _helpers(fit: Calibration) -> str:
    kinds = fit.groups["name"][~fit.reports.catch_all]
    pairs = fit.overlap[fit.overlap["group"] != fit.overlap["reported_by"]]
    pairs = pairs[pairs["group"].isin(kinds) & pairs["reported_by"].isin(kinds)]
    helper = pairs.groupby("reported_by")["share"].mean().idxmax()
    helped = pairs[pairs["reported_by"] == helper].sort_values("share")
    least, most = (
        f"{share(x['share'])} of that of {x['group']}" for x in (helped.iloc[0], helped.iloc[-1])
    )
    most = most.replace("that of", "the failure rate of", 1)
    rest = f", down to {least}" if len(helped) > 1 else ""
    return f"The reports of {helper} help the others most: they cover {most}{rest}."


def _recruit(fit: Calibration) -> str:
    groups, kinds = _contenders(fit, "chance_best_recruit"), fit.groups[~fit.reports.catch_all]
    measure = "unseen_share" if fit.reports.usage is None else "unseen_rate"
    best, last = groups.iloc[0], kinds.sort_values(measure).iloc[0]
    if best[measure] < NOTABLE * last[measure] or len(groups) > max(2, 0.75 * len(kinds)):
        return "Recruit from any group: the reports do not show that one finds new faults faster."
    whom = best["name"] if len(groups) == 1 else _either(groups)
    if fit.reports.usage is None:
        first, other = (number(100 * group[measure], 2) for group in (best, last))
        gain = f"100 more reports from {best['name']} would name about {first} new faults"
    else:
        first, other = (number(1 / group[measure], 2) for group in (best, last))
        gain = f"a new fault takes about {first} demands from {best['name']}"
    return f"Recruit next from {whom}: {gain}, against {other} from {last['name']}."


def _dates(fit: Calibration) -> list[str]:
    if fit.reports.timeline is None:
        return ["With no dates to go by, this assumes that no new code brings faults."]
    said = "The dates show no sign of new code or of a change in use."
    if fit.forecast.changing:
        unchanged = Estimate.of(fit.forecast.unchanged, fit.level).value
        said = (
            "The dates show that the product or its use has changed, as when new code brings "
            "faults. So the forecast follows the pace of first reports; the counts alone would "
            f"give {unchanged:,.0f}."
        )
    if tried := len(fit.backtest):
        held = int(fit.backtest["held"].sum())
        poor = " Take it as too narrow." if held < (fit.level - 0.3) * tried else ""
        said += f" On this file's own past, the interval held {held} times of {tried}.{poor}"
    return [said]


def _limits(fit: Calibration) -> list[str]:
    said = []
    if fit.ahead > FAR:
        said.append("That is far past the data, so the interval has been widened.")
    if fit.reports.min_count > 1:
        said.append("What lies below the cut is extrapolated from the counts just above it.")
        if _unlisted(fit).value > 0.5:
            said[-1] += (
                " They fall so steeply that most failures are put below it, which is far too many "
                "if one event can bring several reports."
            )
    if fit.reports.usage is None:
        said.append(
            "No usage was given, so rates are on a relative scale: shares of each group's reports. "
            "With --usage they are per demand."
        )
    return said
