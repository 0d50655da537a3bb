from contextvars import copy_context

import numpy as np
import pytest

from relgrow import read_log
from relgrow.analysis.fit.log import FailureLog
from relgrow.readers.tables import TableOptions
from relgrow.simulator.errors import FLAGS, InputError, InputWarning

TRACKER = """id,Created,Closed,status,hours
1,2024-03-05 10:00,2024-04-01,Fixed,3
2,2024-03-01 23:00,,fixed,1
3,2024-03-05 08:00,2024-04-02,closed (duplicate),8
4,2024-03-12 09:30,2024-04-09,open,2
"""


@pytest.fixture
def read(tmp_path):
    def call(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log.csv", **options)

    return call


@pytest.mark.parametrize(
    ("text", "options", "end"),
    [
        ("gap\n30\n0\n12\n58\n", {}, 100),
        ("30\n0\n12\n58\n", {"end": 120}, 120),
        ("30\n30\n42\n100\n", {"kind": "times"}, 100),
        ("Time (h)\n100\n42\n30\n30\n", {}, 100),
        ("time\n42\n30\n100\n30\n", {"kind": "times"}, 100),
        ("time\n1030\n1030\n1042\n1100\n", {"start": 1000, "end": "1120"}, 120),
        ("time\n30\n30\n42\n100\n130\n", {"end": 120, "trim": True}, 120),
        ("FN,IF,FT\n1,30,30\n2,0,30\n3,12,42\n4,58,100\n", {}, 100),
        ("failures,time\n1,30\n2,30\n3,42\n4,100\n", {}, 100),
        ("interval,failed\n30,yes\n0,yes\n12,yes\n58,yes\n20,no\n", {}, 120),
        ("time,censored\n30,0\n30,0\n42,0\n100,0\n120,1\n", {}, 120),
        ("time,fault,indicator\n30,0,1\n0,0,1\n12,0,1\n58,0,1\n20,0,0\n", {}, 120),
        ("a,b\n30,1\n0,5\n12,2\n58,2\n", {"column": "a", "kind": "gaps"}, 100),
        ("gap,s\n30,hi\n0,hi\n5,lo\n7,hi\n58,hi\n20,lo\n", {"where": "s=hi"}, 120),
        ("gap,project\n9,a\n9,a\n30,b\n0,b\n12,b\n58,b\n", {"where": "project=b"}, 100),
    ],
)
def test_logs_of_times(read, text, options, end):
    log = read(text, **options)
    assert (log.grouped, log.times.tolist(), log.end) == (False, [30, 30, 42, 100], end)


@pytest.mark.parametrize(
    ("text", "options", "ends"),
    [
        ("count\n5\n0\n2\n", {}, [1, 2, 3]),
        ("end,count\n2,5\n3,0\n7,2\n", {}, [2, 3, 7]),
        ("T,CFC\n2,5\n3,5\n7,7\n", {}, [2, 3, 7]),
        ("T,FC,CFC\n7,2,7\n3,0,5\n2,5,5\n", {}, [2, 3, 7]),
        ("length,failures\n2,5\n1,0\n4,2\n", {}, [2, 3, 7]),
        ("time,fault\n2,5\n1,0\n4,2\n", {}, [2, 3, 7]),
        ("week,bugs\n0,5\n1,0\n2,2\n", {}, [1, 2, 3]),
        ("week,bugs\n31,5\n32,0\n33,2\n", {}, [1, 2, 3]),
        ("end,count\n12,5\n13,0\n17,2\n", {"start": 10}, [2, 3, 7]),
        ("2 5\n3 0\n7 2\n", {"column": "column 2", "kind": "counts"}, [2, 3, 7]),
        (
            "x,y\n2,5\n3,0\n7,2\n",
            {"column": "y", "kind": "counts", "period_column": "x"},
            [2, 3, 7],
        ),
        ("date,count\n2024-01-01,5\n2024-01-08,0\n2024-01-15,2\n", {}, [7, 14, 21]),
        ("month,count\n2024-01,5\n2024-02,0\n2024-03,2\n", {}, [31, 60, 91]),
        ("date,count\n2024-01-31,5\n2024-02-29,0\n2024-03-31,2\n", {}, [31, 60, 91]),
        ("date,count\n2024-01-03,2\n2024-01-01,5\n", {}, [1, 2, 3]),
    ],
)
def test_logs_of_counts(read, text, options, ends):
    log = read(text, **options)
    assert (log.grouped, log.counts.tolist(), log.times.tolist()) == (True, [5, 0, 2], ends)


@pytest.mark.parametrize(
    "text",
    [
        "No,Hours,Minutes\n1,0,30\n2,2,15\n3,0,45\n4,26,0\n",
        "Minutes,Hours\n30,\n15,2\n45,0\n,26\n",
        "days,hrs,min,sec\n0,0,30,0\n0,2,15,0\n0,0,45,0\n1,2,0,0\n",
    ],
)
def test_a_time_may_be_split_over_columns(read, text):
    assert read(text, kind="gaps").times.tolist() == [0.5, 2.75, 3.5, 29.5]


def test_a_bad_part_of_a_time_is_named(read):
    rows = "".join(f"{hours},{minutes}\n" for hours, minutes in enumerate([*range(9, 40), "?"]))
    with pytest.raises(InputError, match=r"row 33: 'Minutes'.*\?"):
        read(f"Hours,Minutes\n{rows}")


def test_days_beside_their_hours_of_testing_are_not_one_time(read):
    text = "Days,Hours,Failures\n1,8,3\n2,4,1\n3,6,0\n4,8,2\n"
    assert read(text, length_column="Hours").times.tolist() == [8, 12, 18, 26]
    assert read(text).times.tolist() == [8, 12, 18, 26]


def test_a_blank_date_may_be_a_ditto(read):
    with pytest.raises(InputError, match=r"row 3: .* filled in, if a blank means ditto"):
        read("date,what\n2024-03-01,crash\n,hang\n2024-03-04,leak\n2024-03-09,typo\n")


def test_a_trackers_export_becomes_counts_per_day(read):
    log = read(TRACKER)
    assert np.flatnonzero(log.counts).tolist() == [0, 4, 11]
    assert (log.failures, log.end, log.time_unit) == (4, 12, "days")
    wider = read(TRACKER, start="2024-02-28", end="31 March 2024", where="status!=*duplicate*")
    assert np.flatnonzero(wider.counts).tolist() == [2, 6, 13]
    assert (wider.failures, wider.end, wider.dates) == (3, 33, ("2024-02-28", "2024-03-31"))
    assert "Kept 3 of 4 rows" in " ".join(wider.notes)
    assert read(TRACKER, where=["status=fixed", "status=open"]).failures == 3
    assert read(TRACKER, column="closed", where="closed!=").end == 9


def test_a_short_log_with_times_of_day_is_counted_more_finely(read):
    log = read("timestamp\n2024-03-01 08:10\n2024-03-01 08:50\n2024-03-01 20:05\n")
    assert (log.time_unit, log.end, log.counts[0]) == ("hours", 13, 2)


def test_the_installed_base_turns_dates_into_usage(read, tmp_path):
    base = tmp_path / "base.csv"
    base.write_text("date,copies\n2024-03-01,0\n2024-03-11,100\n")
    log = read(TRACKER, installed_base=base)
    assert log.times[log.counts > 0].tolist() == [5, 125, 700]
    assert log.time_unit == "copy-days"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("3\n30\n42\n", {}, "--kind times if.*--kind gaps if"),
        ("1,4\n2,0\n3,2\n", {}, "--kind gaps if.*--kind counts if"),
        ("time\n3\n30\n12\n", {}, "row 4.*--kind gaps"),
        ("week,bugs\n" + "".join(f"{i},{i * i}\n" for i in range(1, 8)), {}, "running total"),
        (
            "gap,time\n3,3\n30,33\n12,55\n",
            {},
            "row 4.*contradict.*--column gap --kind gaps.*--column time",
        ),
        ("T,FC,CFC\n1,5,5\n2,1,7\n", {}, "row 3.*contradicts"),
        ("T,CFC\n1,5\n2,4\n", {}, "row 3.*cannot fall"),
        ("gap\n3\n-1\n4\n", {}, "row 3: 'gap' is -1"),
        ("count\n3\n1.5\n", {}, "row 3.*whole number"),
        ("count\n0\n0\n", {}, "log.csv: there are no failures"),
        ("gap\n0\n0\n", {}, "log.csv: every failure is at time 0"),
        ("time\n3\n30\n", {"end": 20}, "row 3: lies after --end 20; give --trim"),
        ("time\n3\n30\n", {"end": "nan"}, "--end must be a number"),
        ("end,count\n2,5\n4,1\n", {"end": 3, "trim": True}, "cuts through the period"),
        ("a,b\n1.5,x\n0.2,y\n", {}, "--column"),
        ("id,a,b\n1,2024-01-01,2024-01-02\n", {}, "dates in 'a' and 'b'; give --column a"),
        ("date\n01/02/2024\n03/04/2024\n", {}, "--date-order"),
        ("date\n1900-01-01\n2024-01-01\n", {}, "limit of 100 years"),
        (TRACKER, {"column": "Closed"}, "row 3: 'Closed' must be a date, but is empty"),
        (TRACKER, {"where": "status=fixd"}, "did you mean 'fixed'"),
        (TRACKER, {"end": 30}, "--end '30' is not a date"),
        ("gap\n3\n1\n", {"installed_base": "base.csv"}, "has no dates"),
        ("gap\n3\n1\n", {"kind": "gap"}, "did you mean 'gaps'"),
    ],
)
def test_a_doubt_or_a_flaw_is_named(read, text, options, message):
    def in_a_terminal():
        FLAGS.set({})
        read(text, **options)

    with pytest.raises(InputError, match=message):
        copy_context().run(in_a_terminal)


def test_a_failure_at_time_zero_is_kept_and_moved(read):
    log = read("gap\n0\n8\n3\n")
    assert log.times.tolist() == [4, 8, 11]
    assert "time 0" in log.notes[-1]


def test_a_clock_that_starts_long_before_the_failures_is_warned_of(read):
    with pytest.warns(InputWarning, match="with start"):
        read("time\n" + "".join(f"{1_700_000_000 + i * i}\n" for i in range(12)))


@pytest.mark.parametrize("bad", [[], [1, np.nan], [-1], [[1, 2]], ["x"], [1e40]])
def test_arrays_are_checked_too(bad):
    for make in FailureLog.from_times, FailureLog.from_gaps, FailureLog.from_counts:
        with pytest.raises(InputError):
            make(bad)


def test_files_as_other_tools_distribute_them(shared_data):
    folder = shared_data / "as-distributed"
    gaps = np.loadtxt(shared_data / "musa_sys1.csv", delimiter=",", skiprows=1)[:, 0]
    for name, end in ("SYS1.DAT", 88682), ("model_data.csv", 88682), ("pysrat_sys1.csv", 91208):
        log = read_log(folder / name)
        assert (log.times.tolist(), log.end) == (np.cumsum(gaps)[:-1].tolist(), end)
    for name, failures, end in [
        ("J1.DAT", 133, 62),
        ("ds1.csv", 54, 17),
        ("model_data_DATA2.csv", 136, 88682),
        ("sqlancer_bugs.csv", 499, 513),
    ]:
        log = read_log(folder / name)
        assert (log.grouped, log.failures, log.end) == (True, failures, end)


def test_every_sheet_of_the_workbook_is_fitted_or_its_flaw_is_named(shared_data):
    import openpyxl

    from relgrow.analysis.fit.fitting import fit_models

    path = shared_data / "as-distributed" / "model_data.xlsx"
    flaws = {"SS3": "0.001 times the running sum", "DATA13": "row 59.*time must increase"}
    for sheet in openpyxl.load_workbook(path, read_only=True).sheetnames:
        flaw = "none of the columns" if "_" in sheet else flaws.get(sheet)
        if flaw:
            with pytest.raises(InputError, match=flaw):
                read_log(path, TableOptions(sheet=sheet))
        else:
            fits = fit_models(read_log(path, TableOptions(sheet=sheet)))
            assert all(np.isfinite(fit.log_likelihood) for fit in fits.values()), sheet
