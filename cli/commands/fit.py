"""`relgrow fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from relgrow.cli.options import Json, Out
from relgrow.cli.table_options import DateOrder, Decimal, Encoding, Sheet
from relgrow.cli.terminal import progress_bar
from relgrow.simulator.errors import InputError


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def fit(
    source: Annotated[
        str,
        typer.Argument(
            metavar="LOG", help="A CSV, text or Excel file, or the example failure-log."
        ),
    ],
    period: Annotated[
        float | None,
        _option("--period", "T", "Forecast the failures in this much time (a tenth of the log)."),
    ] = None,
    mission: Annotated[
        float | None,
        _option("--mission", "T", "Give the chance of no failure in this time (the mean gap)."),
    ] = None,
    target: Annotated[
        float | None,
        _option("--target", "RATE", "Give the testing needed to reach this rate (half today's)."),
    ] = None,
    level: Annotated[float, _option("--level", "P", "The intervals' probability (0.9).")] = 0.9,
    first: Annotated[
        int | None,
        _option("--first", "K", "Judge predictions from failure K on; for counts, from period K."),
    ] = None,
    start: Annotated[
        str | None, _option("--start", "T", "The time or date at which observation began.")
    ] = None,
    end: Annotated[
        str | None, _option("--end", "T", "The time or date at which observation ended.")
    ] = None,
    trim: Annotated[
        bool, typer.Option("--trim", help="Leave out the rows before --start or after --end.")
    ] = False,
    column: Annotated[
        str | None, _option("--column", "NAME", "The column with the failures.")
    ] = None,
    kind: Annotated[
        str | None,
        _option(
            "--kind", "KIND", "What it holds: gaps, times, counts, cumulative-counts or dates."
        ),
    ] = None,
    period_column: Annotated[
        str | None, _option("--period-column", "NAME", "For counts: the periods' ends, or dates.")
    ] = None,
    length_column: Annotated[
        str | None, _option("--length-column", "NAME", "Or the periods' lengths, such as hours.")
    ] = None,
    where: Annotated[
        list[str] | None,
        _option("--where", "COLUMN=VALUE", "Keep these rows only. Also !=, A|B and *. Repeatable."),
    ] = None,
    installed_base: Annotated[
        Path | None,
        _option("--installed-base", "FILE", "Dated counts of copies, to turn dates into usage."),
    ] = None,
    time_unit: Annotated[
        str | None, _option("--time-unit", "NAME", "What to call the log's unit of time.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    scenario: Annotated[
        Path | None,
        _option("--scenario", "FILE", "Write a scenario from the fit, to run and edit."),
    ] = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="Start that scenario at the log's start, not its end.")
    ] = False,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Fit growth models to a failure log, judge their predictions, and forecast."""
    from relgrow.analysis.fit.forecast import check_questions
    from relgrow.analysis.fit.result import GrowthFit
    from relgrow.cli.report import deliver
    from relgrow.scenarios.logs.reading import read_log
    from relgrow.scenarios.logs.saving import save_scenario, scenario_if_any
    from relgrow.scenarios.tables import TableOptions
    from relgrow.studies.fit.report import fit_report

    if replay and scenario is None and out is None:
        raise InputError("--replay is about the scenario, so it needs --scenario FILE or --out DIR")
    check_questions(level=level, period=period, mission=mission, target=target)
    log = read_log(
        source,
        TableOptions(sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order),
        column=column,
        kind=kind,
        period_column=period_column,
        length_column=length_column,
        where=where or (),
        start=start,
        end=end,
        trim=trim,
        installed_base=installed_base,
        time_unit=time_unit,
    )
    with progress_bar("Judging the models") as progress:
        fitted = GrowthFit(log, first=first, progress=progress)
        forecast = fitted.forecast(period=period, mission=mission, target=target, level=level)
        text = None
        if scenario is not None:
            text = save_scenario(fitted, scenario, replay=replay)
        elif out is not None:
            text = scenario_if_any(fitted, replay=replay)
        written = scenario or (out / "scenario.toml" if out and text else None)
        report = fit_report(fitted, forecast, text, written)
    deliver(report, as_json=as_json, out=out)


def register(app: typer.Typer) -> None:
    app.command()(fit)
