"""The figures of `choose system`, against counts, closed forms and plain sampling."""

import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from choose.suites import of_patterns, simulated, worded
from matplotlib.figure import Figure
from scipy import stats
from shown import Near, Shown

import relgrow as api
from relgrow.analysis.choose.system import patterns

pytestmark = pytest.mark.filterwarnings("ignore::relgrow.InputWarning")
STUDY = runpy.run_path(str(Path(__file__).parents[2] / "docs/studies/system_coverage.py"))
TRIO = of_patterns("abc", none=900, a=20, b=35, c=60, ab=6, ac=9, bc=14, abc=4)


def systems(table, **options):
    data = api.choose_system(worded(table), **options).to_dict()
    return {(*row["products"], row["needs"]): row for row in data["systems"]}


def ends(estimate):
    return [estimate["value"], estimate["low"], estimate["high"]]


def test_the_real_table_gives_its_known_counts(relgrow, shared_data):
    outcome = relgrow("choose", "system", shared_data / "svg-renderers.csv", "--json")
    rows = {(*row["products"], row["needs"]): row for row in outcome.json["systems"]}
    assert len(rows) == 9 + 2 * 36 + 84
    browsers = "chrome", "firefox", "safari"
    assert [rows[name, 1]["failures"] for name in browsers] == [193, 231, 275]
    pair, voter = rows["chrome", "firefox", 1], rows[*browsers, 2]
    assert (pair["failures"], voter["failures"], voter["cases"]) == (124, 185, 1618)
    assert pair["independent"]["failures"] == pytest.approx(27.6, abs=0.05)
    assert "--failed 0" in outcome.err and "svgnet has no result" in outcome.err


def test_every_count_is_that_of_brute_force():
    table = simulated(300, [0.1, 0.2, 0.3, 0.3, 0.4], skipped=0.1)
    rows = systems(table, voters=5)
    assert len(rows) == 5 + 10 + 10 + 10 + 1
    for (*names, needs), row in rows.items():
        known = table[names].dropna()
        failures = (known.sum(axis=1) > len(names) - needs).sum()
        assert (row["cases"], row["failures"]) == (len(known), failures)
        assert row["needs_check"] == ((len(names), needs) == (2, 1))
        independent = sum(
            np.prod(np.where(fails, known.mean(), 1 - known.mean()))
            for fails in product([0, 1], repeat=len(names))
            if sum(fails) > len(names) - needs
        )
        assert row["independent"]["pfd"] == pytest.approx(independent)


def test_the_pfd_and_gain_are_those_of_a_dirichlet_posterior():
    rows = systems(TRIO, level=0.8)
    # none, a only, b only and both, with the prior's 1.5 cases.
    cells = stats.dirichlet([960.5, 29.25, 49.25, 10.5]).rvs(200_000, random_state=0)
    for needs, pfd in (1, cells[:, 3]), (2, 1 - cells[:, 0]):
        row, gain = rows["a", "b", needs], (cells[:, 1] + cells[:, 3]) / pfd
        assert ends(row["pfd"]) == pytest.approx(np.quantile(pfd, [0.5, 0.1, 0.9]), rel=0.005)
        assert ends(row["gain"]) == pytest.approx(np.quantile(gain, [0.5, 0.1, 0.9]), rel=0.035)
    assert ends(rows["a", 1]["gain"]) == [1, 1, 1]
    # ac against ab: only the cases that tell them apart matter, 9 against 6.
    chance = stats.beta(9.125, 6.125).cdf(0.5)
    assert rows["a", "c", 1]["chance_beats_leader"] == pytest.approx(chance, abs=0.025)


@pytest.mark.parametrize("products", [2, 12])
def test_no_failure_is_no_proof_and_the_prior_does_not_grow(products):
    choice = api.choose_system(worded(simulated(1000, [0] * products)))
    pair = choice.table.iloc[0]
    expected = stats.beta(0.5, 1001).ppf([0.5, 0.05, 0.95])
    assert pair[["pfd", "pfd_low", "pfd_high"]].tolist() == pytest.approx(expected)
    assert (choice.table.select_dtypes(float).filter(regex="pfd|gain") > 0).all(axis=None)
    for leader in choice.leaders:
        assert 0.99 * expected[2] < leader.pfd.high < 0.005
        assert len(choice.too_close_to_call(leader)) >= min(leader.among - 1, 1)
    assert "does not make it perfect" in Shown(choice).text


def test_weights_give_the_weighted_sum_of_the_partitions():
    parts = of_patterns("ab", none=470, a=20, ab=10), of_patterns("ab", none=30, b=10, ab=10)
    table = pd.concat(map(worded, parts), keys=["x", "y"], names=["kind"]).reset_index()
    random = np.random.default_rng(0)
    shares = np.array([0.81 / 500, 0.01 / 50]) / (0.81 / 500 + 0.01 / 50)
    x, y = (random.beta(10 + s / 2, n + s, 200_000) for n, s in zip((490, 40), shares, strict=True))
    row = api.choose_system(table, weights={"X": 9, "y": 1}).to_dict()["systems"][0]
    assert ends(row["pfd"]) == pytest.approx(
        np.quantile(0.9 * x + 0.1 * y, [0.5, 0.05, 0.95]), 0.03
    )
    assert (row["cases"], row["failures"]) == (550, 20)
    assert api.choose_system(table, weights={"x": 0, "y": 1}).to_dict()["cases"] == 50
    assert api.choose_system(table).table["pfd"][0] == pytest.approx(20 / 550, rel=0.02)


def test_random_buckets_give_what_exact_ones_do(monkeypatch):
    table = worded(simulated(6000, np.linspace(0.1, 0.3, 10), skipped=0.01))
    exact = api.choose_system(table, voters=2).table
    monkeypatch.setattr(patterns, "BUCKETS", 500)
    assert len(table.drop_duplicates()) > 500
    dealt = api.choose_system(table, voters=2).table
    assert dealt["failures"].equals(exact["failures"])
    widths = [(x["gain_high"] - x["gain_low"]).replace(0, np.nan) for x in (dealt, exact)]
    assert (widths[0] / widths[1]).mean() == pytest.approx(1, abs=0.04)


def test_skipping_the_hard_cases_wins_no_clear_lead():
    table = of_patterns("ab", none=500, a=20, ab=80)
    table.loc[table["b"] == 1, "a"] = np.nan
    with pytest.warns(api.InputWarning, match="a has no result for 80 cases"):
        choice = api.choose_system(worded(table))
    rows = choice.table.set_index("system")
    assert rows.loc["a", "rank"] == 1 and rows.loc["b", "chance_beats_leader"] > 0.99
    assert rows.loc["b", "cases_with_leader"] == 520
    assert "b" in choice.to_dict()["best"][0]["too_close_to_call"]


def test_the_winner_of_many_equals_is_set_back_and_a_clear_one_is_not():
    random, world = np.random.default_rng(0), STUDY["World"](600, 6, (0.1, 0.1), equal=True)
    held = pd.DataFrame(STUDY["simulated"](world, random) for _ in range(30)).mean()
    # Each share is of 60 leaders, so its standard error is 0.03 to 0.07.
    assert held["leader's pfd"] > 0.8 and held["leader's pfd"] > held["leader, as counted"] + 0.08
    assert 0.33 < held["above its median"] < 0.75
    assert held.filter(regex="^pfd|^gain").between(0.82, 0.97).all()

    choice = api.choose_system(worded(of_patterns("ab", none=900, a=10, b=90)))
    own = stats.beta(10.75, 990.75).ppf([0.5, 0.05, 0.95])
    assert list(choice.leaders[0].pfd) == pytest.approx(own, rel=0.005)
    ahead = stats.betabinom(1000, 10.75, 990.75).ppf([0.5, 0.05, 0.95])
    assert list(choice.leaders[0].next_failures) == pytest.approx(ahead, abs=1)


def test_the_cheapest_systems_are_the_steps_of_brute_force():
    table, cost = simulated(2000, [0.04, 0.06, 0.1, 0.2, 0.3]), [9, 5, 3, 1.5, 0]
    data = api.choose_system(worded(table), cost=dict(zip(table, cost, strict=True))).to_dict()
    for with_check in False, True:
        offered = [
            (sum(cost[int(name[1])] for name in row["products"]), row["failures"])
            for row in data["systems"]
            if with_check or not row["needs_check"]
        ]
        steps = [
            x for x in offered if not any(y != x and y[0] <= x[0] and y[1] <= x[1] for y in offered)
        ]
        found = [
            (x["cost"], x["failures"]) for x in data["cheapest"] if x["with_check"] == with_check
        ]
        assert found == sorted(set(steps)) and len(found) > 2


def test_the_page_says_what_was_counted():
    shown = Shown(api.choose_system(worded(TRIO), cost={"a": 3, "b": 2, "c": 1}))
    shown.says("With no way … is a + b + c (2 of 3). It fails {} of {} cases.", 33, 1048)
    shown.says("With a way … is a + b (1 of 2). It fails {} of", 10)
    shown.says("a + b (1 of 2). … promised a gain of {}.", 1048 / 59)
    shown.says("Too close to call: a + b (1 of 2) and a + c (1 of 2).")
    shown.says("b and c are the most alike: both fail {} … would give {}.", 18, 59 * 87 / 1048)
    shown.says("not an operational profile")
    shown.tabulates("need a way", {"failures": [10, 13, 18], "cases": Near([1048] * 3)})
    defeating = shown.csv["defeating"].groupby("system")["case"].agg(list)
    assert defeating["a + b (1 of 2)"] == list(TRIO.query("a + b == 2").index)
    assert shown.json["best"][0]["defeated_by"] == list(TRIO.query("a + b + c >= 2").index)
    correlations = shown.csv["together"].set_index(["a", "b"])["correlation"]
    assert correlations["a", "c"] == pytest.approx(TRIO.corr()["a"]["c"])


def test_each_plot_draws_on_given_axes():
    choice = api.choose_system(worded(TRIO), cost={"a": 3, "b": 2, "c": 1})
    assert choice.plots == ["systems", "together", "costs"]
    axes = {name: choice.plot(name, ax=Figure().subplots()) for name in choice.plots}
    assert all(ax.get_title() and ax.get_legend() for ax in axes.values())
    assert sorted(text.get_text() for text in axes["together"].texts) == ["10", "13", "18"]
    pairs = next(x for x in axes["systems"].lines if x.get_label().startswith("needs a check"))
    assert list(pairs.get_xdata()) == pytest.approx(np.array([10, 13, 18]) / 1048, rel=0.03)


def test_single_pair_and_system_agree_on_one_table():
    table = worded(TRIO).assign(kind=np.resize(["a", "b"], len(TRIO)))
    rows = api.choose_system(table).table.set_index("system")
    single, pair = api.choose_single(table), api.choose_pair(table, products=["a", "B"])
    assert single.posterior("a").quantile(0.95) == pytest.approx(rows["pfd_high"]["a"], rel=0.001)
    assert pair.posterior("a", "b").quantile(0.5) == pytest.approx(
        rows["pfd"]["a + b (1 of 2)"], 0.03
    )
    assert [(x["cases"], x["failures"]) for x in pair.to_dict()["pairs"]] == [(1048, 10)]
    assert "which of its two answers is right" in " ".join(pair.to_dict()["assumptions"])
    # A partition that bears a product's name is not that product's bug reports.
    weighted = api.choose_single(table, weights={"a": 1, "b": 0})
    own = stats.beta(TRIO["a"][::2].sum() + 0.75, (1 - TRIO["a"][::2]).sum() + 0.75)
    assert weighted.posterior("a").quantile(0.5) == pytest.approx(own.median(), rel=0.001)
    again = api.choose_single(table, carry=weighted).to_dict()["products"][0]
    assert again["cases"] == 1048


def test_products_can_be_picked_from_counts_too():
    assert api.choose_single("sql-servers", products="pg,IB").order == [("IB",), ("PG",)]
    with pytest.raises(api.InputError, match="no pair"):
        api.choose_pair("sql-servers", products="PG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--products Alder", "at least two products"),
        ("--products Alder,Cedr", "did you mean 'Cedar'"),
        ("--cost Alder=1", "lacks 'Birch'"),
        ("--products Alder,Elm --cost Alder=1,Elm=-2,Fir=3", "'Elm' needs a finite cost"),
        ("--weights parse=1", "'layout' has no weight"),
        ("--weights x=1", "names 'x', which is unknown"),
        ("--level 90", "--level 90"),
        ("--voters 9", "from 2 to 7"),
        ("--failed brokn", "no result is 'brokn'"),
        ("--scenario x.txt", "must end in .toml"),
    ],
)
def test_bad_options_are_named(relgrow, arguments, words):
    outcome = relgrow("choose", "system", "test-results", *arguments.split())
    assert outcome.status == 2 and words in outcome.err


def test_too_many_systems_are_refused():
    with pytest.raises(api.InputError, match="limit is 5,000; name up to 30 of them with products"):
        api.choose_system(worded(simulated(40, [0.2] * 31)))
