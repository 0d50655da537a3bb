"""`pair` claims no more than few failures can show, and takes a table of test results."""

import numpy as np
import pandas as pd
import pytest
from choose.suites import of_patterns, worded
from scipy import stats
from shown import Shown

import relgrow as api

COLUMNS = ["a", "b", "partition", "demands", "only_a", "only_b", "both"]


def counts(reports, **common):
    """Each product has so many reports, and each pair so many common ones in both directions."""
    rows = [
        (a, b, own, reports, *((reports - n, 0) if own == a else (0, reports - n)), n)
        for (a, b), n in common.items()
        for own in (a, b)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def test_pairs_that_cannot_be_told_apart_are_too_close_to_call():
    result = api.pair(counts(40, XY=3, XZ=2, YZ=20))
    random = np.random.default_rng(0)
    first, rival = (random.beta(n + 0.5, 40.5 - n, (2, 10**5)).max(axis=0) for n in (2, 3))
    chance = np.mean(rival < first)
    assert result.ranking["chance_beats_leader"][1] == pytest.approx(chance, abs=0.005)
    assert result.to_dict()["too_close_to_call"] == [{"a": "X", "b": "Z"}, {"a": "X", "b": "Y"}]
    shown = Shown(result)
    assert "Too close to call: X + Z and X + Y." in shown.text and "strongest" not in shown.text
    assert "which of its two answers is right" in shown.text


def test_a_clear_lead_is_still_named():
    result = api.pair(counts(400, XY=30, XZ=2, YZ=200))
    assert "X and Z have the strongest evidence" in repr(result)
    assert result.to_dict()["too_close_to_call"] == []


def test_no_common_fault_gives_no_rate_of_zero():
    result = api.pair(counts(9, XY=0), rate={"X": 0.01, "Y": 0.02})
    (row,) = result.to_dict()["node_rates"]
    assert row["rate"] == pytest.approx(0.02 * stats.beta(0.5, 9.5).mean())
    assert row["upper"] == pytest.approx(0.02 * (1 - 0.1 ** (1 / 9))) and row["common"] == 0
    assert "β is 0" not in repr(result) and "β is at most 0.23" in repr(result)


def test_a_fit_with_no_common_fault_is_not_called_perfect():
    rows = [
        (n, "AB"[n % 2], 1.1**n, *(("yes", "no") if n % 2 == 0 else ("no", "yes")))
        for n in range(40)
    ]
    log = pd.DataFrame(rows, columns=["fault", "reported_in", "time", "A", "B"])
    text = Shown(api.pair(log, usage=500)).text
    assert "With 0 common faults, this rests much on the prior." in text
    assert "does not show that none is left" in text and "infinite" not in text


def test_results_give_beta_and_the_pairs_own_bound():
    data = api.pair(worded(of_patterns("ab", none=170, a=15, b=10, ab=5))).to_dict()
    assert [(x["faults"], x["common"]) for x in data["proportions"]] == [(20, 5), (15, 5)]
    upper = pytest.approx(stats.beta(6, 195).ppf(0.9))
    assert data["suite"] == [{"a": "a", "b": "b", "cases": 200, "both": 5, "upper": upper}]


def test_a_suite_with_no_failure_gives_a_bound():
    shown = Shown(api.pair(worded(of_patterns("abc", none=100))))
    shown.says("both fail 0 of 100 cases: their pfd as a pair is at most {}", 1 - 0.1**0.01)
    assert "Too close to call" in shown.text and "so that β is unknown" in shown.text
