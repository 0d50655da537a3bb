"""The report of `relgrow fit`."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from relgrow.analysis.fit.forecast import Forecast
from relgrow.analysis.fit.result import GrowthFit
from relgrow.analysis.wording import counted, listed, number
from relgrow.cli.report import Picture, Report, Section
from relgrow.report.folder import Content
from relgrow.studies.fit.data import fit_json
from relgrow.studies.fit.findings import duration, findings


def fit_report(
    fit: GrowthFit, forecast: Forecast, scenario: str | None, scenario_path: Path | None
) -> Report:
    """`scenario` is the text of the fit's scenario, if one is written to `scenario_path`."""
    log, data = fit.log, fit_json(fit, forecast, scenario_path)
    files: dict[str, Content] = {
        "fit.json": data,
        "forecast.csv": forecast.table,
        "models.csv": _models_file(fit),
        "curves.csv": _curves_file(fit),
    }
    if scenario is not None:
        files["scenario.toml"] = scenario
    periods = f", counted in {counted(len(log.times), 'period')}" if log.grouped else ""
    return Report(
        command="fit",
        title=f"Fit of {Path(log.source).name}",
        subtitle=f"{counted(log.failures, 'failure')} in {duration(log, log.end)}{periods}",
        findings=findings(fit, forecast),
        sections=[
            _forecast(fit, forecast),
            Section(heading="How the log was read", text=[" ".join(log.notes)], in_terminal=True),
            _models(fit),
            *_record(fit),
            _parameters(fit),
            *([] if scenario_path is None else [_what_if(scenario_path)]),
        ],
        data=data,
        files=files,
    )


def _forecast(fit: GrowthFit, forecast: Forecast) -> Section:
    ranked = sorted(fit.weights.items(), key=lambda item: -item[1])
    shares = [f"{name} ({weight:.0%})" for name, weight in ranked if weight >= 0.01]
    ahead = max(forecast.period, fit.log.end / 2)
    return Section(
        heading="Forecast",
        text=[
            f"The forecast weighs its predictors by their record on this log: {listed(shares)}. "
            "It assumes that use, reporting and fixing go on as they have."
        ],
        pictures=[
            Picture(
                file="forecast.png",
                draw=lambda: fit.plot(period=ahead, level=forecast.level),
                caption="Failures so far and their rate: as seen, as fitted and as forecast.",
            )
        ],
    )


def _fixed(values: "pd.Series[float]", places: int) -> list[str]:
    return [f"{v:.{places}f}" if math.isfinite(v) else number(v) for v in values]


def _models(fit: GrowthFit) -> Section:
    """One table of how well each model fits, and how well it predicted."""
    record = fit.prequential.rename(columns={"log_likelihood": "record", "reason": "lapse"})
    table = record.merge(fit.models, on="name", how="left")
    unfitted = table[table["reason"].notna()]
    table = table[table["reason"].isna()].sort_values("aic", na_position="first", kind="stable")
    text = [
        f"{listed(list(group['name']))} cannot be fitted: {_plural(str(reason), len(group))}."
        for reason, group in unfitted.groupby("reason", sort=False)
    ]
    steps = len(fit.log.times)
    if fit.first <= steps:
        text.insert(
            0,
            f"The record is the log prequential likelihood of {fit.log.step}s {fit.first:,} to "
            f"{steps:,}, each predicted from those before; higher is better. u and y are the "
            "u-plot's and y-plot's distances; for them and AIC, lower is better.",
        )
    if np.isneginf(table["record"]).any():
        text.append("A record of -∞ means that the model gave no chance to something that came.")
    return Section(
        heading="Models",
        text=text,
        table=pd.DataFrame(
            {
                "model": list(table["name"]),
                "log L": _fixed(table["log_likelihood"], 2),
                "AIC": _fixed(table["aic"], 1),
                "record": _fixed(table["record"], 1),
                "u": _fixed(table["u_distance"], 2),
                "y": _fixed(table["y_distance"], 2),
                "limit": list(table["limit"].fillna("")),
            }
        ),
        in_terminal=True,
    )


def _plural(reason: str, models: int) -> str:
    return reason if models == 1 else reason.replace("it needs", "each needs")


def _record(fit: GrowthFit) -> list[Section]:
    if fit.first >= len(fit.log.times):
        return []
    text = (
        "Each prediction was made from the failures before it. Good ones follow the diagonals. A "
        "u-plot above its diagonal means that "
        + (
            "fewer failures came than were predicted."
            if fit.log.grouped
            else "failures came sooner than was predicted."
        )
    )
    picture = Picture(
        file="predictions.png",
        draw=fit.plot_predictions,
        caption="The u-plot, the y-plot, each model's lead over the forecast, and the trend.",
    )
    return [Section(heading="How good the predictions have been", text=[text], pictures=[picture])]


def _parameters(fit: GrowthFit) -> Section:
    rows = [
        (
            each.name,
            (f"as {each.limit}: " if each.limit else "")
            + ", ".join(f"{name} {number(value, 5)}" for name, value in each.parameters.items()),
            each.remaining,
        )
        for each in fit.fits.values()
        if not each.reason
    ]
    return Section(
        heading="Parameters",
        text=["Where the maximum lies at a limit, the parameters are the limiting model's."],
        table=pd.DataFrame(rows, columns=["model", "parameters", "faults remaining"]),
    )


def _what_if(path: Path) -> Section:
    text = f"Change the users, reporting or fixing in {path}, then: relgrow run {path}"
    return Section(heading="What if?", text=[text], in_terminal=True)


def _models_file(fit: GrowthFit) -> pd.DataFrame:
    models = fit.models
    parameters = pd.DataFrame(list(models.pop("parameters")))
    record = fit.prequential.rename(
        columns={"log_likelihood": "prequential", "reason": "prequential_reason"}
    )
    table = record.merge(models.join(parameters), on="name", how="left")
    return table[[*models.columns[:3], *record.columns[1:4], *table.columns[7:], record.columns[4]]]


def _curves_file(fit: GrowthFit) -> pd.DataFrame:
    """The failures seen, and expected by each model, up to half as far again as the log."""
    log = fit.log
    times = log.end * (np.arange(151) / 100)
    seen = np.append(0, np.cumsum(log.counts))[np.searchsorted(log.times, times, side="right")]
    curves = {
        name: each.expected_failures(times) for name, each in fit.fits.items() if not each.reason
    }
    return pd.DataFrame({"time": times, "seen": np.where(times <= log.end, seen, np.nan), **curves})
