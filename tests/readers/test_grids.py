"""Logs that are laid out in a grid."""

import calendar

import numpy as np
import pandas as pd
import pytest

from relgrow import read_log

pytestmark = pytest.mark.filterwarnings("error::relgrow.InputWarning")

MONTHS = pd.period_range("2021-03", "2023-08", freq="M")
COUNTS = pd.Series(np.random.default_rng(0).poisson(np.linspace(20, 2, len(MONTHS))), MONTHS)
YEARS = COUNTS.set_axis([MONTHS.year, MONTHS.month]).unstack().astype("Int64")
NAMED = YEARS.rename(columns=calendar.month_abbr.__getitem__).rename_axis("Year")
TOTALLED = NAMED.assign(Total=NAMED.sum(axis=1)).pipe(
    lambda x: pd.concat([x, x.sum().to_frame("Total").T])
)
GAPS = [3, 30, 113, 81, 115, 9, 2, 20, 20, 15, 138, 50, 77, 24, 108, 88, 670, 120, 26, 114]


@pytest.mark.parametrize(
    "grid",
    [NAMED, NAMED[::-1], NAMED.T, YEARS, YEARS.T, TOTALLED, TOTALLED.T, NAMED.sort_index(axis=1)],
)
def test_years_by_months(file, grid):
    log = read_log(file(grid.to_csv()))
    assert log.counts.tolist() == COUNTS.tolist()
    assert log.dates == ("2021-03-01", "2023-08-31")


def test_a_pivot_table_of_months_by_years(file):
    grid = TOTALLED.T.rename_axis("Row Labels").to_csv()
    assert (
        read_log(file(f"Count of Key,Column Labels,,,\n{grid}")).counts.tolist() == COUNTS.tolist()
    )


def test_a_column_beside_the_grid_is_named(file):
    log = read_log(file(NAMED.assign(Remark=["new", "", "so far"]).to_csv()))
    assert log.counts.tolist() == COUNTS.tolist() and "Left out 'Remark'" in " ".join(log.notes)


def test_quarters_financial_years_and_frames(file):
    log = read_log(file("Year,Q1,Q2,Q3,Q4\n2022,9,7,8,4\n2023,5,2,,\n"))
    assert (log.counts.tolist(), log.end) == ([9, 7, 8, 4, 5, 2], 365 + 181)
    log = read_log(file("Year,Jul,Oct,Jan,Apr\n2022/23,9,7,8,4\n2023/24,5,2,3,1\n"))
    assert (log.counts.tolist(), log.dates[0]) == ([9, 7, 8, 4, 5, 2, 3, 1], "2022-07-01")
    assert read_log(NAMED).counts.tolist() == COUNTS.tolist()


def folded(values, width, order, separator=" "):
    height = -(-len(values) // width)
    cells = np.array([*map(str, values), *[""] * (width * height - len(values))])
    lines = cells.reshape((height, width), order=order)
    return "".join(separator.join(line).rstrip() + "\n" for line in lines)


@pytest.mark.parametrize("title", ["", "Table 2: Seconds between failures\n\n"])
@pytest.mark.parametrize(
    ("width", "order", "separator"), [(5, "C", " "), (8, "C", "  "), (3, "F", ","), (4, "F", "\t")]
)
def test_gaps_in_a_grid(file, follow, title, width, order, separator):
    way = "row by row" if order == "C" else "column by column"
    log = follow(file(title + folded(GAPS, width, order, separator)), f"between failures, {way}")
    assert log.times.tolist() == np.cumsum(GAPS).tolist()


def test_times_in_a_grid_show_their_order(file, attempt):
    path = file(folded(np.cumsum(GAPS), 5, "F"))
    log = read_log(path, **attempt(path)[0].choices[0].keywords)
    assert log.times.tolist() == np.cumsum(GAPS).tolist()


@pytest.mark.parametrize("order", "CF")
def test_panels_side_by_side(file, order):
    pairs = [f"{number},{gap}" for number, gap in enumerate(GAPS, 1)]
    path = file("No,Gap,No,Gap,No,Gap\n" + folded(pairs, 3, order, ","))
    for source in path, pd.read_csv(path):
        assert read_log(source).times.tolist() == np.cumsum(GAPS).tolist()
