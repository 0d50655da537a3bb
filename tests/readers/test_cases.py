"""Files that were once misread or refused, each with its right value."""

from pathlib import Path

import numpy as np
import pytest

from relgrow import InputError, choose_modules, read_log
from relgrow.analysis.fit.trend import laplace_test

pytestmark = pytest.mark.filterwarnings("error::relgrow.InputWarning")
CASES = Path(__file__).parent / "cases"

# The failures, the time observed, and the options.
PLAIN = {
    "counts-odd-name.csv": (62, 10, {}),
    "counts-end-time.csv": (39, 2500, {}),
    "counts-with-pauses.csv": (37, 60, {}),
    "times-suspended.csv": (9, 599, {}),
    "times-status.csv": (9, 599, {}),
    "negative-last.csv": (9, 599, {}),
    "several-systems.csv": (28, 700, {}),
    "whole-days.csv": (80, 10, {}),
    "quiet-critical.csv": (20, 366, {"where": "severity=critical"}),
    "total-and-average.csv": (144, 12, {}),
    "subtotals.csv": (144, 12, {}),
    "daily-offset.csv": (62, 10, {}),
    "monthly-offset.csv": (62, 305, {}),
    "evening-offset.csv": (12, 59, {"end": "2024-04-28"}),
    "jira-rank.csv": (12, 59, {}),
    "github.json": (12, 59, {}),
    "german-weekday.csv": (12, 59, {}),
    "git-dates.csv": (12, 61, {}),
    "creation-ts.csv": (8, 29, {}),
    "repeated-labels.csv": (6, 29, {"where": "Labels=crash"}),
    "prose-above.dat": (10, 160, {}),
    "casre.dat": (10, 389, {}),
    "stopwatch.csv": (10, 9 + 59 / 60, {}),
    "week-wrap.csv": (144, 12, {}),
    "hump.csv": (110, 20, {}),
}
# The words of the right answer, the failures and the time.
ASKED = {
    "two-tables.dat": ("rows 1 to", 10, 3900),
    "sentry.csv": ("one fault, found on 'firstSeen'", 12, 59),
    "running-total.csv": ("running total", 62, 10),
    "mixed-types.csv": ("only the bugs", 3, 59),
    "mistyped-year.csv": ("slip", 11, 61),
    "counts-test-hours.csv": ("length", 39, 2500),
    "bugzilla-changed.csv": ("date of each failure", 12, 12),
}
WARNED = {
    "counts-test-hours.csv": ("'Test hours' never falls", 39, 2500),
    "mistyped-year.csv": ("row 7: 'created' is 2042-01-11", 12, 6584),
    "bugzilla-changed.csv": ("'Changed' seems to date a later change", 12, 12),
    "half-converted.xlsx": ("swapped their day and month", 12, 61),
    "hidden-rows.xlsx": ("4 hidden rows", 12, 61),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_plain_file_is_read_without_a_word(name):
    failures, end, options = PLAIN[name]
    log = read_log(CASES / name, **options)
    assert (log.failures, log.end) == (failures, pytest.approx(end))


@pytest.mark.parametrize("name", [x for x in ASKED if x != "running-total.csv"])
def test_the_advice_leads_to_the_right_value(name, follow):
    words, *right = ASKED[name]
    log = follow(CASES / name, words)
    assert [log.failures, log.end] == right


def test_a_running_total_beside_a_covariate(attempt):
    question, _ = attempt(CASES / "running-total.csv")
    for keywords in question.choices[0].keywords, {"kind": "cumulative-counts"}:
        log, _ = attempt(CASES / "running-total.csv", **keywords)
        assert (log.failures, log.end) == (62, 10)


@pytest.mark.parametrize("name", WARNED)
def test_a_doubtful_file_is_warned_of(name, attempt):
    words, *right = WARNED[name]
    log, (doubt,) = attempt(CASES / name)
    assert words in str(doubt) and [log.failures, log.end] == right


@pytest.mark.parametrize(
    ("name", "verdict", "factor"),
    [
        ("counts-odd-name.csv", "growth", -5.22),
        ("counts-end-time.csv", "growth", -4.16),
        ("counts-test-hours.csv", "growth", -4.16),
        ("whole-days.csv", "no_growth", 0.97),
        ("counts-with-pauses.csv", "no_growth", None),
        ("several-systems.csv", "no_growth", None),
        ("quiet-critical.csv", "growth", None),
    ],
)
def test_the_trend(name, verdict, factor, attempt):
    trend = laplace_test(attempt(CASES / name, **PLAIN.get(name, [{}])[-1])[0])
    assert trend.verdict == verdict
    assert factor is None or trend.laplace == pytest.approx(factor, abs=0.005)


def test_units_and_dates():
    assert read_log(CASES / "monthly-offset.csv").dates == ("2024-01-01", "2024-10-31")
    assert {read_log(CASES / x).time_unit for x in ("casre.dat", "stopwatch.csv")} == {"hours"}
    assert read_log(CASES / "daily-offset.csv", time_unit="hours").end == 240


def test_workbooks_as_catalogues():
    merged = choose_modules(CASES / "merged-cells.xlsx", call_rate=1, max_failure_rate=1e-2)
    assert merged.to_dict()["cost"] == 6
    with pytest.raises(InputError, match="cell F2: its formula was never calculated"):
        choose_modules(CASES / "uncalculated.xlsx", call_rate=1, max_failure_rate=1e-4)


def test_real_trackers(shared_data):
    import pandas as pd

    for path in sorted((shared_data / "trackers").glob("*.csv")):
        frame = pd.read_csv(path).rename(columns=str.lower)
        form = "%d/%b/%y %H:%M" if "hadoop" in path.name else None
        days = pd.to_datetime(frame["created"], format=form).dt.normalize()
        expected = np.bincount((days - days.min()).dt.days)
        assert read_log(path).counts.tolist() == expected.tolist(), path.name


@pytest.mark.parametrize(("failures", "days"), [(80, 10), (200, 20), (60, 30)])
def test_rounded_times_raise_no_more_false_alarms_than_promised(failures, days):
    from relgrow.readers.fit.options import LogOptions
    from relgrow.readers.fit.values import read_values
    from relgrow.readers.tables import TableOptions

    rng, runs = np.random.default_rng(1), 300
    logs = (
        read_values("times", np.ceil(x), TableOptions(), LogOptions(end=days))
        for x in rng.uniform(0, days, (runs, failures))
    )
    alarms = np.mean([laplace_test(log).verdict != "no_growth" for log in logs])
    assert alarms < 0.05 + 3 * np.sqrt(0.05 * 0.95 / runs)
