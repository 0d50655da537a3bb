"""DataFrames, lists and timestamps go through the same checks as files."""

import datetime

import numpy as np
import pandas as pd
import pytest

import relgrow
from relgrow import FailureLog, InputError, read_log
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.values import read_values
from relgrow.readers.tables import TableOptions, read_table
from relgrow.scenarios.bundled import locate_table

STAMPS = pd.to_datetime(["2024-03-01 23:30", "2024-03-02 00:10", "2024-03-12 22:00"])


def values(kind, given, **said):
    return read_values(kind, given, TableOptions(), LogOptions(**said))


@pytest.mark.parametrize(
    ("function", "example", "keywords"),
    [
        ("pair", "sql-servers", {}),
        ("choose_single", "sql-servers", {}),
        ("choose_modules", "web-shop-modules", {"call_rate": 100, "max_failure_rate": 0.5}),
    ],
)
def test_a_frame_gives_what_its_file_gives(function, example, keywords, tmp_path):
    frame = pd.read_csv(locate_table(example), comment="#")
    frame.to_csv(tmp_path / "the DataFrame", index=False)
    ours, theirs = (
        getattr(relgrow, function)(source, **keywords).to_dict()
        for source in (frame, tmp_path / "the DataFrame")
    )
    assert repr(ours) == repr(theirs).replace(f"{tmp_path}/", "")


def test_a_simulated_bug_log_is_assessed():
    log = relgrow.bug_log("diverse-pair", seed=1)
    assert relgrow.pair(log).proportions["faults"].sum() == len(log)


def test_types_settle_what_text_leaves_open():
    frame = pd.DataFrame(
        {"x": [1.234, 0.1 + 0.2, np.nan], "n": pd.array([1, None, 3]), 7: ["a", None, "c"]},
        index=pd.to_datetime(["2024-01-02", "2024-03-04", "2024-05-06"]),
    )
    table = read_table(frame, TableOptions(decimal="comma", date_order="dmy"))
    assert table.numbers("x", empty=0).tolist() == [1.234, 0.1 + 0.2, 0]
    assert (table.text("n"), table.text("7")) == (["1", "", "3"], ["a", "", "c"])
    assert table.dates("index")[0] == np.datetime64("2024-01-02")
    with pytest.raises(InputError, match="the DataFrame, row 1: 'n' must be a number"):
        table.numbers("n")


@pytest.mark.parametrize("zone", [None, "UTC", "America/Los_Angeles", "Asia/Tokyo"])
@pytest.mark.parametrize("end", [None, datetime.date(2024, 3, 20), "2024-03-20"])
def test_the_same_dates_give_the_same_log_by_each_route(zone, end):
    stamps = STAMPS.tz_localize(zone)
    logs = [read_log(pd.DataFrame({"created": stamps}), end=end)]
    for form in stamps, pd.Series(stamps), list(stamps.to_pydatetime()), list(stamps.date):
        logs += [FailureLog.from_times(form, end=end), values("times", form, end=end)]
    for log in logs:
        assert np.flatnonzero(log.counts).tolist() == [0, 1, 11]
        assert (log.end, log.time_unit) == (20 if end else 12, "days")
        assert log.dates == ("2024-03-01", "2024-03-20" if end else "2024-03-12")


def test_timestamps_are_never_gaps():
    with pytest.raises(InputError, match="must be numbers"):
        FailureLog.from_gaps(pd.Series(STAMPS.tz_localize("UTC")))
    with pytest.raises(InputError, match="only dates"):
        FailureLog.from_times([STAMPS[0], pd.NaT])


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series])
def test_every_value_of_a_list_is_data(form):
    assert values("gaps", form([3, 4, 5, 12]), end=30).times.tolist() == [3, 7, 12, 24]
    assert values("counts", form([3, 4, 5, 12]), end=5).counts.tolist() == [3, 4, 5, 12, 0]
    log = values("times", form([14, 3, 12, 40]), start=10, end=30, trim=True, time_unit="runs")
    assert (log.times.tolist(), log.end, log.time_unit) == ([2, 4], 20, "runs")
    with pytest.raises(InputError, match=r"row 1.*empty"):
        values("gaps", form([3, np.nan, 5]))


def test_counts_take_their_periods_from_the_index():
    months = pd.period_range("2024-01", periods=3, freq="M")
    for index in months, months.to_timestamp(), months.to_timestamp().tz_localize("Asia/Tokyo"):
        assert values("counts", pd.Series([5, 3, 1], index)).times.tolist() == [31, 60, 91]
    weeks = pd.Index([1, 2, 4], name="week")
    assert values("counts", pd.Series([5, 3, 1], weeks)).end == 4


@pytest.mark.parametrize("form", [pd.Series, np.array, lambda x: list(x.to_pytimedelta())])
def test_durations_keep_their_unit(form):
    gaps = form(pd.TimedeltaIndex(["90min", "12h"]))
    log = values("gaps", gaps, end=datetime.timedelta(days=1))
    assert (log.times.tolist(), log.end, log.time_unit) == ([1.5, 13.5], 24, "hours")
    assert values("gaps", gaps, time_unit="minutes").times.tolist() == [90, 810]


@pytest.mark.parametrize("said", [{"column": "a"}, {"where": "a=b"}, {"sheet": "a"}])
def test_an_option_that_cannot_apply_is_refused(said):
    with pytest.raises(InputError, match=f"{next(iter(said))} is for reading a table"):
        relgrow.fit(gaps=[1, 2], **said)


def test_frames_that_were_joined_keep_the_rows_that_share_an_index():
    joined = pd.concat([pd.DataFrame({"gap": [3, 30]}), pd.DataFrame({"gap": [113, 81, 9]})])
    assert read_table(joined).text("gap") == ["3", "30", "113", "81", "9"]
