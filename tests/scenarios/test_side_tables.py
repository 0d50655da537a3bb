"""The tables of delays, draws and growth that a scenario may name, as users save them."""

import warnings

import pytest
from cases import single

from relgrow import InputError, InputWarning, load_scenario

DATED = {"start_date": "2026-01-01", "time_unit": "day"}


@pytest.fixture
def read(tmp_path):
    def call(key, text, top=DATED):
        (path := tmp_path / "table.csv").write_text(text)
        places = {
            "delay": {"fixing": {key: path}},
            "draws": {"uncertain": {key: path}},
            "growth": {"user": {key: path}},
        }
        keys = load_scenario(single(**places[key], **top)).to_dict()
        return (keys.get("fixing") or keys.get("uncertain") or keys["users"][0])[key]

    return call


@pytest.mark.parametrize(
    "text",
    [
        "delay\n0.5\n2\n",
        "0.5\n2\n",
        "Delay [days]\n0.5\n2\n",
        "delay (h)\n12\n48\n",
        "hours\n12\n48\n",
        "delay\n0 days 12:00:00\n2 days 00:00:00\n",
    ],
)
def test_delays_come_in_the_scenarios_unit(read, text):
    assert read("delay", text)["values"] == [0.5, 2]


@pytest.mark.parametrize("name", ["weight", "count", "frequency", "probability"])
def test_the_weights_of_delays(read, name):
    assert read("delay", f"delay,{name}\n1,0.9\n5,0.1\n")["weights"] == [0.9, 0.1]


@pytest.mark.parametrize("first", ["", "chain", "draw", ".iteration"])
def test_a_samplers_own_columns_are_passed_over(read, first):
    with warnings.catch_warnings(action="error"):
        draws = read("draws", f"{first},users.ann.report\n0,0.2\n1,0.4\n2,0.5\n")
    assert draws == {"users.ann.report": [0.2, 0.4, 0.5]}


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("draws", "users.ann.report,note\n0.2,low\n0.4,high\n", "left out the column 'note'"),
        ("delay", "delay,status\n3,closed\n40,open\n4,closed\n", "taken as a finished fix"),
        ("delay", "delay,cost\n3,1.5\n40,2.25\n", "'cost' holds amounts"),
    ],
)
def test_a_column_that_is_not_used_brings_one_piece_of_advice(read, key, text, words):
    with pytest.warns(InputWarning, match=words) as caught:
        read(key, text)
    assert str(caught[0].message).count("file =") == 1


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("draws", "users.ann.report,weight\n0.2,1\n0.4,3\n", "'weight' is not .* equally likely"),
        ("draws", "draw\n1\n2\n", "no column is a path"),
        ("draws", "faults.bug.appears\n46030\n46050\n", "spreadsheet's numbers for dates"),
        ("growth", "date,count\n46030,2\n46050,4\n", "spreadsheet's numbers for dates"),
        ("delay", "delay (months)\n1\n2\n", "is in months, which cannot be converted"),
    ],
)
def test_what_would_be_misread_is_refused(read, key, text, words):
    with pytest.raises(InputError, match=words):
        read(key, text)
