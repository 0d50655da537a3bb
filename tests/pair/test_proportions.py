"""β and the checks of its constancy, against Bishop, Gashi, Littlewood and Wright (2007)."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from relgrow.analysis.pair.constancy import check_constancy
from relgrow.analysis.pair.proportions import upper_bound

# The paper's Tables 1 and 2: faults, common faults, β and its 90% bound.
TABLE_2 = {
    ("IB", "PG"): (28, 1, 0.036, 0.132),
    ("PG", "IB"): (24, 0, 0, 0.092),
    ("IB", "OR"): (31, 0, 0, 0.072),
    ("OR", "IB"): (4, 0, 0, 0.436),
    ("IB", "MS"): (35, 2, 0.057, 0.145),
    ("MS", "IB"): (12, 1, 0.083, 0.288),
    ("PG", "OR"): (30, 0, 0, 0.074),
    ("OR", "PG"): (4, 1, 0.250, 0.679),
    ("PG", "MS"): (33, 2, 0.061, 0.153),
    ("MS", "PG"): (18, 6, 0.333, 0.511),
    ("OR", "MS"): (4, 0, 0, 0.436),
    ("MS", "OR"): (12, 0, 0, 0.175),
}
HEADER = "a,b,partition,demands,only_a,only_b,both\n"


def by_direction(rows):
    return {(row["reported_in"], row["other"]): row for row in rows}


def halves(first, early, second, late):
    return np.concatenate([np.arange(first) < early, np.arange(second) < late])


def test_the_bundled_counts_give_table_2(relgrow):
    result = relgrow("pair", "sql-servers", "--json").json
    found = by_direction(result["proportions"])
    assert found.keys() == TABLE_2.keys()
    for direction, (faults, common, beta, upper) in TABLE_2.items():
        row = found[direction]
        assert (row["faults"], row["common"]) == (faults, common)
        assert row["beta"] == pytest.approx(beta, abs=0.0005)
        assert row["upper"] == pytest.approx(upper, abs=0.002)
    assert "littlewood" not in result and "constancy" not in result


def test_table_4(relgrow, tmp_path):
    path = tmp_path / "releases.csv"
    path.write_text(
        HEADER + "IB,PG7.0,IB,28,27,0,1\nIB,PG7.0,PG7.0,24,0,24,0\n"
        "FB,PG7.2,FB,30,29,0,1\nFB,PG7.2,PG7.2,18,0,17,1\n"
    )
    rows = relgrow("pair", path, "--json").json["proportions"]
    assert [row["beta"] for row in rows] == pytest.approx([0.036, 0, 0.033, 0.056], abs=0.0005)
    assert [row["upper"] for row in rows] == pytest.approx([0.132, 0.092, 0.124, 0.2], abs=0.002)


@pytest.mark.parametrize(
    ("counts", "fisher", "two_proportion"),
    [
        ((14, 1, 14, 0), 0.5, 0.309),
        ((17, 2, 18, 0), 0.2286, 0.134),
        ((6, 0, 6, 1), 0.5, 0.296),
        ((2, 1, 2, 0), 0.5, 0.248),
        ((16, 1, 17, 1), 0.7424, 0.965),  # The paper prints the larger tail, 0.7728.
        ((9, 1, 9, 5), 0.0656, 0.0455),
    ],
)
def test_table_5(counts, fisher, two_proportion):
    check = check_constancy(halves(*counts))
    assert (check.first_faults, check.first_common) == counts[:2]
    assert (check.second_faults, check.second_common) == counts[2:]
    assert check.fisher_p == pytest.approx(fisher, abs=6e-5)
    assert check.two_proportion_p == pytest.approx(two_proportion, abs=6e-4)


@pytest.mark.parametrize("faults", [24, 31, 4, 30, 12, 0])
def test_the_rows_of_table_5_without_a_common_fault_are_not_applicable(faults):
    check = check_constancy(np.zeros(faults, dtype=bool))
    assert (check.verdict, check.reason) == ("not_applicable", "no common fault")
    assert np.isnan([check.u_plot_p, check.fisher_p, check.two_proportion_p]).all()


def test_the_checks_do_not_apply_when_every_fault_is_common():
    assert check_constancy(np.ones(5, dtype=bool)).verdict == "not_applicable"


def test_the_exact_p_of_the_papers_u_plot():
    check = check_constancy(np.isin(np.arange(1, 19), [2, 10, 13, 16, 17, 18]))
    assert check.u_plot_distance == pytest.approx(7 / 18)
    assert check.u_plot_p == pytest.approx(0.1843, abs=5e-5)


@pytest.mark.parametrize(("faults", "total"), [(2, 1), (7, 1), (7, 6), (9, 3), (10, 4), (9, 7)])
def test_the_u_plot_against_every_placing(faults, total):
    placings = np.array(list(combinations(range(1, faults + 1), total)))
    distances = stats.ks_1samp(placings / faults, stats.uniform.cdf, axis=1).statistic
    for placing, distance in zip(placings, distances, strict=True):
        check = check_constancy(np.isin(np.arange(1, faults + 1), placing))
        assert check.u_plot_distance == pytest.approx(distance)
        assert check.u_plot_p == pytest.approx(np.mean(distances > distance - 1e-9))


def test_a_tiny_p_keeps_its_accuracy():
    # Only with all 40 at the very end is the distance as great as 161/200.
    check = check_constancy(np.arange(200) >= 160)
    assert check.u_plot_p == pytest.approx(1 / math.comb(200, 40), rel=1e-9, abs=0)
    assert check.verdict == "not_constant"


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.999])
def test_the_bound_leaves_the_stated_binomial_tail(confidence):
    common, faults = np.array([0, 1, 6, 99, 3]), np.array([4, 28, 18, 100, 10**9])
    upper = upper_bound(common, faults, confidence)
    assert stats.binom.cdf(common, faults, upper) == pytest.approx(1 - confidence, rel=1e-5)
    assert upper_bound([5, 0], [5, 0], confidence).tolist() == [1, 1]


def test_the_node_rate_is_the_larger_of_the_two_directions(relgrow):
    arguments = "--products", "PG,MS,OR", "--rate", "PG=0.01", "--rate", "MS=0.001", "--json"
    rows = relgrow("pair", "sql-servers", *arguments).json["node_rates"]
    found = {(row["a"], row["b"]): row for row in rows}
    assert found["PG", "MS"]["rate"] == pytest.approx(max(2 / 33 * 0.01, 6 / 18 * 0.001))
    assert found["PG", "MS"]["upper"] == pytest.approx(0.153 * 0.01, rel=0.01)
    assert [row["directions"] for row in found.values()] == [1, 2, 1]
    assert found["OR", "MS"]["upper"] == pytest.approx((1 - 0.1 ** (1 / 12)) * 0.001)


def test_no_common_fault_is_not_called_perfect(relgrow):
    out = relgrow("pair", "sql-servers", "--products", "IB,OR", "--rate", "IB=1,OR=1").out
    assert "does not make it perfect" in out and "0.438" in out
