import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

from relgrow.report.data import json_text
from relgrow.report.files import csv_rows, write


def cells(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def test_every_float_reads_back_exactly():
    values = np.random.default_rng(1).integers(0, 2**64, 50_000, dtype=np.uint64).view(np.float64)
    values = np.append(values, [0, 1, 1e-5, 1e16, np.inf, -np.inf, np.nan, 5e-324])
    read = [float(x or "nan") for (x,) in cells(csv_rows(pd.DataFrame({"x": values})))[1:]]
    np.testing.assert_array_equal(read, values)


def test_other_columns_are_as_pandas_writes_them():
    table = pd.DataFrame(
        {
            'a, "b"': ["x,y", 'say "no"', "two\nlines", None],
            "mixed": [1, True, -2.5, pd.NA],
            "whole": pd.array([1, None, -3, 4], dtype="Int64"),
            "flag": [True, False, True, True],
            "kind": pd.Categorical(["u", None, "v\r", "é"]),
            "day": pd.to_datetime(["2026-01-01", None, "2026-03-01", "2026-03-02"]),
            "moment": pd.to_datetime(["2026-01-01 10:30", None, "2026-03-01 00:00", None]),
            "x": [0.5, np.nan, np.inf, -2.0],
        }
    )
    for part in table, table[["whole"]], table.head(0):
        assert csv_rows(part) == part.to_csv(index=False, lineterminator="\r\n")


@pytest.mark.parametrize("name", ["plain", "Zoë", "broken \udc80"])
def test_a_json_file_reads_back_as_the_printed_json_does(tmp_path, name):
    value = {name: [1e-5, 5e-324, 1e300, np.inf, 10**30, True, name], "empty": {}}
    write(tmp_path / "x.json", value)
    assert json.loads((tmp_path / "x.json").read_text("ascii")) == json.loads(json_text(value))
