"""Tables of counts as people keep them: by week, month or sprint, in either order."""

import pytest

from relgrow.scenarios import fit_log, read_log
from relgrow.simulator import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::relgrow.simulator.InputWarning")
COUNTS = [45, 31, 22, 14]
SUNDAYS = ["2024-01-07", "2024-01-14", "2024-01-21", "2024-01-28"]
MONTHS = ["2024-01", "2024-02", "2024-03", "2024-04"]
BY_WEEK, BY_MONTH, BY_ROW = [7, 14, 21, 28], [31, 60, 91, 121], [1, 2, 3, 4]


@pytest.fixture
def read(tmp_path):
    def call(header, labels, counts=COUNTS, **options):
        rows = [f"{label},{count}" for label, count in zip(labels, counts, strict=True)]
        (tmp_path / "log.csv").write_text("\n".join([header, *rows]))
        return read_log(tmp_path / "log.csv", **options)

    return call


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("header", "labels", "ends"),
    [
        ("Month,bugs", ["Nov-23", "Dec-23", "Jan-24", "Feb-24"], BY_ROW),
        ("sprint,bugs", ["S8", "S9", "S10", "S11"], BY_ROW),
        ("build,bugs", ["v1.9", "v1.10", "v1.11", "v2.0"], BY_ROW),
        ("week,bugs", ["2023-W51", "2023-W52", "2024-W01", "2024-W02"], BY_WEEK),
        ("month,bugs", ["01/2024", "02/2024", "03/2024", "04/2024"], BY_MONTH),
        ("month,bugs", ["202312", "202401", "202402", "202403"], [31, 62, 91, 122]),
        ("quarter,bugs", ["Q3 2023", "Q4 2023", "Q1 2024", "Q2 2024"], [92, 184, 275, 366]),
        ("Week starting,New bugs", SUNDAYS, BY_WEEK),
        ("Week ending,bugs", [45298, 45305, 45312, 45319], BY_WEEK),
        ("week,bugs", [10, 11, 13, 14], [1, 2, 4, 5]),
        ("week,bugs", [202451, 202452, 202501, 202502], BY_ROW),
        ("KW,bugs", [52, 53, 1, 2], BY_ROW),
        ("month,bugs", [11, 12, 1, 2], BY_ROW),
    ],
)
def test_periods_in_either_order(read, header, labels, ends, order):
    log = read(header, labels[::order], COUNTS[::order])
    assert (log.counts.tolist(), log.times.tolist()) == (COUNTS, ends)


@pytest.mark.parametrize(
    "labels", [["Jan 1", "Jan 8", "Jan 15", "Jan 22"], ["29-Jan", "26-Feb", "25-Mar", "22-Apr"]]
)
def test_a_count_is_never_taken_for_a_year(read, labels):
    assert read("day,bugs", labels).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    ("header", "labels", "options", "ends", "first"),
    [
        ("month,bugs", MONTHS, {"end": "2024-04"}, BY_MONTH, "2024-01-01"),
        ("month,bugs", MONTHS, {"end": "2024-04-01"}, BY_MONTH, "2024-01-01"),
        ("month,bugs", MONTHS, {"end": "2024-04-10"}, [31, 60, 91, 101], "2024-01-01"),
        ("month,bugs", MONTHS, {"start": "2024-01-22"}, [10, 39, 70, 100], "2024-01-22"),
        ("Week ending,bugs", SUNDAYS, {}, BY_WEEK, "2024-01-01"),
        (
            "Week ending,bugs",
            SUNDAYS,
            {"start": SUNDAYS[0], "end": SUNDAYS[3]},
            BY_WEEK,
            "2024-01-01",
        ),
        ("date,bugs", SUNDAYS, {"start": "2024-01-01", "end": SUNDAYS[3]}, BY_WEEK, "2024-01-01"),
        ("date,bugs", SUNDAYS, {"end": SUNDAYS[3]}, BY_WEEK, SUNDAYS[0]),
    ],
)
def test_the_start_and_the_end_leave_periods_whole(read, header, labels, options, ends, first):
    log = read(header, labels, **options)
    assert (log.counts.tolist(), log.times.tolist(), log.dates[0]) == (COUNTS, ends, first)


def test_trimming_takes_whole_periods(read):
    log = read("month,bugs", MONTHS, start="2024-02", end="2024-03", trim=True)
    assert (log.counts.tolist(), log.times.tolist()) == ([31, 22], [29, 60])
    with pytest.raises(InputError, match=r"row 3.*start cuts through"):
        read("month,bugs", MONTHS, start="2024-02-10", trim=True)


@pytest.mark.parametrize(("labels", "end", "width"), [(BY_ROW, 6, 1), (SUNDAYS, "2024-02-17", 7)])
def test_a_quiet_end_is_the_same_as_rows_of_zero(read, labels, end, width):
    log = read("week,bugs", labels, end=end)
    assert log.counts.tolist() == [*COUNTS, 0, 0]
    assert log.times.tolist() == [width * n for n in range(1, 7)]


def test_rows_that_share_a_label_are_added(read):
    assert read("sprint,bugs", ["S1", "S1", "S2", "S2"]).counts.tolist() == [76, 36]


def test_a_column_of_lengths_can_be_named(read):
    with pytest.raises(InputError, match="length_column='hours'"):
        read("hours,failures", [8, 6, 8, 10])
    log = read("hours,failures", [8, 6, 8, 10], length_column="hours")
    assert log.times.tolist() == [8, 14, 22, 32]


@pytest.mark.parametrize("name", ["tickets raised", "calls"])
def test_numbers_beside_a_calendar_may_be_counts(read, name):
    with pytest.raises(InputError, match=f"column='{name}', kind='counts'"):
        read(f"date,{name}", SUNDAYS)
    assert read(f"date,{name}", SUNDAYS, column=name, kind="counts").counts.tolist() == COUNTS
    assert read(f"date,{name}", SUNDAYS, kind="dates").failures == 4


@pytest.mark.parametrize("name", ["found", "failed"])
def test_a_column_of_such_a_name_holds_counts(read, name):
    assert read(f"date,{name}", SUNDAYS).counts.tolist() == COUNTS
    assert read(f"date,{name}", SUNDAYS, kind="dates").failures == 4


def test_flags_beside_dates_mark_the_failures(read):
    log = read("date,failed", SUNDAYS, [1, 0, 1, 0])
    assert (log.failures, log.end) == (2, 22)


def test_hours_beside_dates_are_not_taken_for_the_times_unasked(read):
    days = ["2024-01-02", "2024-01-03", "2024-01-13", "2024-01-30"]
    assert read("created,hours", days, [8, 8, 8, 8]).end == 29
    with pytest.raises(InputError, match=r"column='hours'.* or column='created'"):
        read("created,hours", days, [1, 1, 2, 4])


@pytest.mark.parametrize("order", [1, -1])
def test_a_short_running_total_is_asked_about(read, order):
    with pytest.raises(InputError, match="running total"):
        read("week,failures", BY_ROW[::order], [10, 17, 21, 23][::order])


def test_a_last_row_of_totals(read):
    labels = ["S1", "S2", "S3", "S4"]
    assert read("sprint,bugs", [*labels, "Total bugs"], [*COUNTS, 112]).failures == 112
    with pytest.raises(InputError, match=r"row 6.*no column's sum"):
        read("sprint,bugs", [*labels, "Total"], [*COUNTS, 113])


@pytest.mark.parametrize(
    ("header", "labels", "options", "words"),
    [
        ("end,bugs", [1000, 1010, 1025, 1030], {}, "first period runs from 0 to 1000"),
        ("week,bugs", [1, 2, 30, 31], {}, "jumps from 2 to 30"),
        ("part,bugs", ["a", "b", "c", "dup"], {"where": "part!=dupe"}, "no row has 'dupe'"),
    ],
)
def test_a_likely_slip_is_warned_of(read, header, labels, options, words):
    with pytest.warns(InputWarning, match=words):
        read(header, labels, **options)


def test_one_failure_fewer_does_not_raise_the_forecast(read):
    silent, late = (
        fit_log(read("week,bugs", range(1, 6), [300, second, 0, 0, 0])).forecast().failures
        for second in (0, 1)
    )
    assert silent.value <= late.value and silent.high <= late.high
