"""Late faults, backlogs, regressions and queues in the engines, against exact answers."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from cases import single
from scipy import stats

import relgrow
from relgrow.simulator import failures
from relgrow.simulator.ensemble import repaired
from relgrow.simulator.ensemble.late import first_demands_after
from relgrow.simulator.events import faults

ENGINES = ["ensemble", "simpy"]


@pytest.mark.parametrize("most_chance", [0, 1], ids=["one by one", "repaired"])
def test_first_reports_of_late_faults_against_every_sequence(monkeypatch, most_chance):
    monkeypatch.setattr(repaired, "MOST_CHANCE", most_chance)
    p, skipped, last, count = [0.3, 0.25, 0.2], [2, 0, 1], 5, 200_000
    exact = Counter()
    for hits in product(range(4), repeat=last):
        firsts = [
            [m for m, hit in enumerate(hits, 1) if hit == i and m > skipped[i]] for i in range(3)
        ]
        exact[tuple(min(each, default=0) for each in firsts)] += math.prod(
            [*p, 0.25][h] for h in hits
        )
    rng = np.random.default_rng(1)
    first = first_demands_after(rng, np.array(p), np.tile(skipped, (count, 1)) * 1.0, last)
    seen = Counter(map(tuple, np.where(first < np.inf, first, 0).astype(int).tolist()))
    assert seen.keys() <= exact.keys()
    test = stats.chisquare([seen[key] for key in exact], [count * each for each in exact.values()])
    assert test.pvalue > 1e-4


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rate", [1e3, 1e16])
def test_a_late_fault_among_very_many_demands(engine, rate):
    keys = single({"size": 0.1 / rate, "appears": 4, "fix": 0}, {"demand_rate": rate})
    keys["faults"].append({"name": "large", "size": 0.01, "appears": 7})
    found = relgrow.simulate(keys, replications=500, seed=1, engine=engine, count_failures=True)
    assert found.fixed[:, 0, 1] == pytest.approx(7, abs=2000 / rate)
    # The large fault fails once, and the small one a Poisson number of times.
    assert found.failures.mean() == pytest.approx(1.6, abs=4.5 * math.sqrt(0.6 / 500))


@pytest.mark.parametrize("engine", ENGINES)
def test_thirty_bugs_and_two_fixers_leave_ten_open_on_day_21(engine):
    keys = single({"count": 30, "size": 0.001, "reported": 0}, horizon=21, points=22)
    result = relgrow.run(
        keys | {"fixing": {"delay": 2, "fixers": 2}}, replications=5, engine=engine
    )
    assert result.open == {"value": 10, "low": 10, "high": 10, "mean": 10}
    assert result.found["high"] == 0
    assert result.bugs["q50_open"].tolist() == [30 - day // 2 * 2 for day in range(22)]
    user, vendor = result.users.iloc[0], result.vendors.iloc[0]
    assert (user["initial_pfd"], user["mean_pfd"]) == pytest.approx((0.03, 0.01))
    assert vendor["utilisation"] == pytest.approx(1)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("fixing", "ends"),
    [
        ({"fixers": 1}, [6, 3, 9, 12]),
        ({"fixers": 1, "order": "severity"}, [12, 9, 3, 6]),
        ({}, [1, 0, 2, 4]),
    ],
)
def test_the_backlog_keeps_its_place(engine, fixing, ends):
    keys = single(horizon=20, fixing={"delay": 3, **fixing})
    keys["faults"] = [
        {"name": "mild", "count": 2, "reported": [-2, -50]},
        {"name": "bad", "reported": -1, "severity": 2},
        {"name": "new", "size": 1, "severity": 2},
    ]
    found = relgrow.simulate(keys, engine=engine)
    assert found.fixed.ravel().tolist() == ends
    assert found.reported.ravel().tolist() == [-2, -50, -1, 1]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_bug_that_stays_open_takes_no_fixer(engine):
    keys = single(fixing={"delay": 2, "fixers": 1})
    keys["faults"] = [{"name": "a", "reported": -2, "stays_open": 1}, {"name": "b", "reported": -1}]
    result = relgrow.run(keys, replications=3, engine=engine)
    assert (result.open["mean"], result.vendors["utilisation"][0]) == pytest.approx((1, 0.2))


def test_a_regression_is_a_new_fault_in_one_product():
    keys = single({"size": 0.2, "reported": 0}, products=["A", "B"], fixing={"regression": 1})
    result = relgrow.run(keys, replications=20, seed=1)
    final = result.nodes.tail(2)
    assert final["product_pfd"].tolist() == pytest.approx([0.2, 0.2])
    assert final["node_pfd"].tolist() == [0, 0]
    histories = relgrow.simulate(keys, replications=20, seed=1)
    table = histories.to_frame().query("regression")
    assert table.query("appeared == 0").groupby(["history", "product"]).size().tolist() == [1] * 40
    assert result.found["mean"] == np.isfinite(table["reported"]).sum() / 20


def test_regressions_draw_sizes_of_their_own():
    sizes = stats.uniform(0.1, 0.3)
    keys = single({"size": sizes, "reported": 0}, {"report": 0}, redraw_faults=True)
    found = relgrow.simulate(keys | {"fixing": {"regression": 1}}, replications=300, seed=1)
    assert stats.kstest(found.regressions.size, sizes.cdf).pvalue > 1e-4
    assert stats.pearsonr(found.regressions.size, found.sizes[:, 0]).pvalue > 1e-4


def test_endless_regressions_are_refused(monkeypatch):
    monkeypatch.setattr(faults, "MOST_REGRESSIONS", 50)
    with pytest.raises(relgrow.InputError, match="more than 50 regressions"):
        relgrow.simulate(single(user={"demand_rate": 1e6}, fixing={"regression": 1}))


def test_regressions_that_take_the_sum_past_one_are_refused():
    keys = single({"size": 0.6}, products=["A", "B"], fixing={"regression": 1})
    with pytest.raises(relgrow.InputError, match=r"more than 1.*fixing\.regression"):
        relgrow.run(keys, seed=1)


class OldNumpy:
    """A generator whose binomial gives 0 for tiny chances, as NumPy's did before 2.4."""

    def __init__(self):
        self.rng = np.random.default_rng(1)
        self.poisson = self.rng.poisson

    def binomial(self, n, p):
        return self.rng.binomial(n, np.where(p < 1e-16, 0, p))

    def multinomial(self, n, p):
        return self.rng.multinomial(n, np.where(p < 1e-16, 0, p))


def test_tiny_chances_do_not_rely_on_numpys_binomial():
    rng = OldNumpy()
    counts = failures._binomial(rng, np.full(4000, 1e17), np.full(4000, 2e-17))
    hits = [failures.multinomial(rng, 10**17, np.array([0.1, 2e-17]))[1] for _ in range(4000)]
    assert [counts.mean(), np.mean(hits)] == pytest.approx([2, 2], abs=4.5 * math.sqrt(2 / 4000))
