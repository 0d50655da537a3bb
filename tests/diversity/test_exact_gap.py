"""The closed forms of the gap and of coverage, against plain formulas in high precision."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from cases import THREE_FAULTS, TWO_SPECIALISTS
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from relgrow.analysis.diversity import coverage
from relgrow.studies.diversity.study import diversity, diversity_gap


def final_gap(keys):
    return diversity_gap(keys | {"points": 2}).tail(len(keys["users"]))["exact_gap"].to_numpy()


def community(rows, **top):
    """A user for each row of (demands, q of a, q of b, r)."""
    users = [
        {"name": f"u{k}", "demand_rate": demands, "trigger": {"a": a, "b": b}, "report": report}
        for k, (demands, a, b, report) in enumerate(rows)
    ]
    faults = [{"name": "a"}, {"name": "b", "fix": 0.5}]
    return {"horizon": 1, "faults": faults, "users": users, **top}


def by_subtraction(rows):
    with localcontext(prec=120):
        total, gaps = sum(row[0] for row in rows), [Decimal(0)] * len(rows)
        for column, fix in (1, 1), (2, Decimal("0.5")):
            each = [(row[0], Decimal(row[column] * row[3])) for row in rows]
            average = (1 - sum(demands * p for demands, p in each) / total) ** total
            real = np.prod([(1 - p) ** demands for demands, p in each])
            for k, row in enumerate(rows):
                gaps[k] += Decimal(row[column]) * fix * (average - real)
        return [float(gap) for gap in gaps]


@st.composite
def rows(draw):
    """Chances from 1e-12 to 0.5, with about as many demands as it takes to find the faults."""
    digits = draw(st.integers(0, 11))
    chance = st.integers(0, 50).map(lambda n: n / 100 * 10.0**-digits)
    demands = st.integers(1, 20 * 10**digits)
    report = st.sampled_from([0, 0.25, 1, 1])
    return draw(st.lists(st.tuples(demands, chance, chance, report), min_size=2, max_size=4))


@given(rows())
def test_the_gap_is_never_negative_and_keeps_its_digits(rows):
    gap = final_gap(community(rows))
    assert (gap >= 0).all()
    assert gap == pytest.approx(by_subtraction(rows), rel=1e-9, abs=1e-100)


@given(rows())
def test_the_gap_is_zero_under_poisson_arrivals(rows):
    assert not final_gap(community(rows, arrivals="poisson")).any()


@given(rows())
def test_the_gap_is_zero_for_identical_users(rows):
    assert not final_gap(community([(row[0], *rows[0][1:]) for row in rows])).any()


def test_users_whose_chances_differ_only_by_rounding_are_identical():
    assert 0.1 * 0.7 != 0.07
    assert not final_gap(community([(5, 0.1, 0, 0.7), (9, 0.07, 0, 1)])).any()


@pytest.mark.parametrize("p", [1e-6, 1e-12, 1e-15])
def test_tiny_specialists_follow_the_second_order_law(p):
    demands = round(1 / p)
    gap = final_gap(community([(demands, p, 0, 1), (demands, 0, 0, 1)]))[0]
    assert gap == pytest.approx(p * np.exp(-1) * p / 4, rel=1e-5, abs=0)


def test_certain_failures():
    assert final_gap(community([(1, 1, 0, 1), (1, 0, 1, 1)])) == pytest.approx([0.25, 0.125])
    assert not final_gap(community([(1, 1, 0, 1), (3, 1, 0, 1)])).any()


def test_reference_values():
    assert final_gap(TWO_SPECIALISTS) == pytest.approx([0.015268864] * 2, rel=1e-12)
    expected = [2.03119472e-06, 9.33555462e-05, 3.671219162e-06]
    assert final_gap(THREE_FAULTS) == pytest.approx(expected, rel=1e-8)


def test_the_average_is_taken_anew_for_each_time():
    lefty, righty = TWO_SPECIALISTS["users"]
    keys = TWO_SPECIALISTS | {"points": 5, "users": [lefty, righty | {"start": 2}]}
    gap = diversity_gap(keys).query("user == 'lefty'")["exact_gap"]
    later = [0.4 * (0.7**4 - 0.6**3), 0.4 * ((1 - 1.6 / 6) ** 6 - 0.6**4)]
    assert list(gap) == pytest.approx([0, 0, 0, *later])


def test_a_random_delay_averages_the_gaps_of_earlier_times():
    keys = TWO_SPECIALISTS | {"fixing": {"delay": {"distribution": "exponential", "mean": 2}}}
    cdf = stats.expon(scale=2).cdf
    expected = sum((cdf(4 - n) - cdf(3 - n)) * 0.4 * (0.64**n - 0.6**n) for n in range(1, 4))
    assert final_gap(keys)[0] == pytest.approx(expected, rel=1e-3)


def test_redrawn_sizes_are_averaged_over():
    size = {"distribution": "uniform", "low": 0, "high": 0.4}
    keys = {
        "horizon": 4,
        "redraw_faults": True,
        "faults": [{"name": "a", "count": 2, "size": size}],
        "users": [{"name": "x", "demand_rate": 1}, {"name": "y", "demand_rate": 1, "report": 0}],
    }
    one, _ = integrate.quad(lambda s: s * ((1 - s / 2) ** 8 - (1 - s) ** 4) / 0.4, 0, 0.4)
    assert final_gap(keys)[0] == pytest.approx(2 * one, rel=1e-6)


def test_coverage_gives_every_demand_to_each_profile_in_turn():
    result = diversity(THREE_FAULTS, replications=2, seed=1)
    table = result.coverage.query("user == 'batch'").set_index("profile")
    total = 600 + 29 + 600
    expected = {
        "web": 0.02 * (1 - 0.00025) ** total + 0.05,
        "batch": 0.02 * 0.98**total + 0.05 * (0.5 + 0.5 * (1 - 0.0125) ** total),
        "free-rider": 0.07,
    }
    assert table["single_pfd"].to_dict() == pytest.approx(expected)
    gains = np.array(list(expected.values())) - 0.05194016163
    assert list(table["gain"]) == pytest.approx(gains)
    batch = result.users.iloc[1]
    assert batch["coverage_gain"] == pytest.approx(np.average(gains, weights=[600, 29, 600]))
    assert (batch["best_profile"], batch["worst_profile"]) == ("batch", "free-rider")
    assert batch["matters"] == "coverage"


def test_members_that_differ_are_single_profiles():
    result = diversity("varied-members", replications=2, seed=1, times=1)
    assert list(result.coverage["profile"]) == [f"community[{k}]" for k in range(1, 201)]
    user = result.users.iloc[0]
    assert user["matters"] == "coverage"
    assert user["expected_worst_member_pfd"] > user["expected_pfd"]


def test_a_long_table_keeps_the_best_worst_and_own_profiles(monkeypatch):
    monkeypatch.setattr(coverage, "MOST_ROWS", 5)
    table = diversity(THREE_FAULTS, replications=2, seed=1).coverage
    assert list(table.query("user == 'web'")["profile"]) == ["web", "free-rider"]
