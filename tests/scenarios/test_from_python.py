"""The ways in from Python: matrices, SciPy's distributions, DataFrames, and any times."""

import doctest
import inspect
import json
import re
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from cases import single
from scipy import integrate, stats

import relgrow as api
from relgrow import InputError, InputWarning, Scenario
from relgrow.analysis.theory.laws import law
from relgrow.scenarios.writing import toml_text, write_sealed

Q = pd.DataFrame({"web": [0.04, 0.005, 1 / 30], "batch": [0, 0.2, 0.01]}, index=["a", "b", "c"])
R = pd.DataFrame({"web": [0.1, 0.2, 0.3], "batch": [0.4, 0.5, 0.6]}, index=Q.index)
USERS = [{"name": name, "demand_rate": 1} for name in Q]


def matrix(q=Q, **keys):
    return Scenario.from_matrix(q, **{"demand_rate": [2, 5], "horizon": 10} | keys)


@pytest.mark.parametrize("q", [Q, Q.to_numpy(), Q.to_numpy().tolist(), Q.astype("Float64")])
def test_a_matrix_by_position(q):
    model = matrix(q, report=R.to_numpy(), fix=[1, 0.5, 0], count=np.array([3, 4]), start=1).model
    assert np.array_equal(model.profiles.trigger, Q.T)
    assert np.array_equal(model.profiles.report, R.T)
    assert model.faults.fix.tolist() == [[1, 0.5, 0]]
    assert [(s.rate, s.count, s.start) for s in model.streams] == [(2, 3, 1), (5, 4, 1)]


def test_labels_are_matched_and_the_run_replays(tmp_path):
    scenario = matrix(
        demand_rate=pd.Series({"batch": 5, "web": 2}),
        report=R.iloc[::-1, ::-1],
        fix={"c": 0, "a": 1, "b": 0.5},
        name="shop",
        fixing={"delay": stats.expon(scale=2)},
    )
    model = scenario.model
    assert (scenario.name, model.faults.names) == ("shop", ("a", "b", "c"))
    assert np.array_equal(model.profiles.report, R.T)
    assert model.faults.fix.tolist() == [[1, 0.5, 0]]
    assert [s.rate for s in model.streams] == [2, 5]
    result = api.run(scenario, seed=1, replications=20)
    (tmp_path / "run.json").write_text(json.dumps(result.files()["run.json"]))
    assert api.run(tmp_path / "run.json").users.equals(result.users)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"q": [0.1, 0.2]}, "q: must be a matrix"),
        ({"q": [[0.1, 0.2], [0.1]]}, "q: must be a matrix"),
        ({"q": Q.replace(0.2, np.nan)}, "q['b', 'batch'] = nan: must be a probability"),
        ({"q": np.ma.masked_equal(Q.to_numpy(), 0)}, "q['fault 1', 'user 2'] = None"),
        ({"appears": pd.NaT}, "appears = NaT: the date is missing"),
        ({"q": Q > 0}, "q['a', 'web'] = True"),
        ({"q": Q.rename(index={"b": "a"})}, "q: the label 'a' is a duplicate"),
        ({"q": Q * 4.9}, "the q of this user sum to"),
        ({"q": Q.T}, "demand_rate: has 2 value(s), but q, which is faults × users, has 3 user"),
        ({"demand_rate": [1, np.nan]}, "batch.demand_rate = nan"),
        ({"demand_rate": pd.Series([1, 2])}, "demand_rate: the label '0' is not a user"),
        ({"q": Q.to_numpy(), "count": {"web": 1, "batch": 2}}, "count: the label 'batch'"),
        ({"count": {"web": 1}}, "count: has no value for the user 'batch'"),
        ({"report": R.to_numpy().T}, "report: its shape is (2, 3), but q's is (3, 2)"),
        ({"report": R.T}, "report: the label 'batch' is not a fault"),
        ({"report": R * 2}, "report['c', 'batch'] = 1.2"),
        ({"fix": [1, 1]}, "fix: has 2 value(s)"),
        ({"fix": 2}, "fix = 2: must be a probability"),
        ({"arivals": "poisson"}, "did you mean 'arrivals'?"),
    ],
)
def test_a_bad_matrix(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        matrix(**keys)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.gamma(2, 0, 3),
        stats.gamma(a=0.5, scale=np.float32(3)),
        stats.erlang(3),
        stats.lognorm(0.7, scale=4),
        stats.expon(0, 5),
        stats.uniform(2, 3),
        stats.uniform(),
        stats.loguniform(1, b=4, scale=2),
        stats.pareto(3, scale=2),
        stats.weibull_min(c=1.5, loc=0, scale=2),
        stats.beta(2, 5),
    ],
)
def test_a_scipy_distribution_keeps_its_quantiles(frozen):
    scenario = api.load_scenario(single() | {"fixing": {"delay": frozen}})
    levels = [0.01, 0.5, 0.99]
    assert law(scenario.model.fixing.delays[0].law).ppf(levels) == pytest.approx(
        frozen.ppf(levels), 1e-12
    )
    stored = json.loads(json.dumps(scenario.to_dict()))
    assert (
        api.load_scenario(stored).model.fixing.delays[0].law == scenario.model.fixing.delays[0].law
    )


@pytest.mark.parametrize(
    ("frozen", "words"),
    [
        (stats.expon(5), "loc = 5"),
        (stats.beta(1, 2, scale=0.1), "scale = 0.1"),
        (stats.norm(), "norm cannot be used; the families are gamma"),
        (stats.gamma, "must be a frozen"),
        (stats.gamma([1, 2]), "one number"),
        (stats.gamma(-1), "shape = -1: must be a positive"),
    ],
)
def test_a_scipy_distribution_that_we_cannot_express(frozen, words):
    with pytest.raises(InputError, match=rf"faults\.bug\.size.*{words}"):
        api.load_scenario(single({"name": "bug", "size": frozen}))


def test_scipy_distributions_in_a_sweep():
    ours = [{"distribution": "exponential", "mean": mean} for mean in (1, 4)]
    first, second = (
        api.sweep(matrix(), {"fixing.delay": delays}, seed=1, replications=20).points["value"]
        for delays in (ours, [stats.expon(), stats.expon(scale=4)])
    )
    assert first.equals(second)


def test_a_scenario_needs_neither_scipy_nor_pandas():
    code = (
        "import sys, relgrow; relgrow.Histories;"
        "relgrow.Scenario.from_matrix([[0.1]], demand_rate=1, horizon=1);"
        "assert not {'scipy', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("table", [Q, Q.reset_index(names="fault").iloc[:, ::-1]])
def test_dataframes_for_tables(table):
    scenario = api.load_scenario({"horizon": 9, "trigger_table": table, "users": USERS})
    assert np.array_equal(scenario.model.profiles.trigger, Q.T)
    growth = pd.DataFrame({"count": [10, 30], "time": [0, 4]})
    grown = scenario.with_values({"users.web.growth": growth})
    assert grown.to_dict()["users"][0]["growth"] == [[0, 10], [4, 30]]
    with pytest.warns(InputWarning, match="has no effect"):
        scenario.with_values({"trigger_table": Q / 2})
    halved = scenario.with_values({"trigger_table": Q / 2, "users.*.trigger": {}})
    assert np.array_equal(halved.model.profiles.trigger, Q.T / 2)


def test_a_table_option_is_advised_as_a_scenario_spells_it(tmp_path, relgrow):
    (tmp_path / "base.tsv").write_text("time\tcount\n0\t1,000\n")
    path = tmp_path / "mine.toml"
    path.write_text(toml_text(single(user={"growth": "base.tsv"})))
    with pytest.raises(InputError) as raised:
        api.load_scenario(path)
    for mark in "point", "comma":
        assert f'growth = {{ file = "base.tsv", decimal = "{mark}" }} if' in str(raised.value)
    assert relgrow("run", path).err == f"error: {raised.value}\n"


@pytest.mark.parametrize("arrivals", ["regular", "poisson"])
@pytest.mark.parametrize("times", [[7.3, 0, 0.45, 41.7, 7.3], 2.6, np.geomspace(0.11, 99.1, 150)])
def test_the_closed_form_at_any_times(arrivals, times):
    fix = np.array([1, 0.5, 0.9])
    scenario = matrix(report=R, fix=fix, end=[None, 20], arrivals=arrivals)
    q, p = Q.to_numpy(), (Q * R).to_numpy()
    demands = np.minimum(np.reshape(times, (-1, 1)), [np.inf, 20]) * [2, 5]
    hazard = demands @ p.T if arrivals == "poisson" else np.floor(demands) @ -np.log1p(-p.T)
    there = 1 - fix + fix * np.exp(-hazard)
    assert api.fault_survival(scenario, times=times).to_numpy() == pytest.approx(there)
    table = api.closed_form(scenario, times=times)
    assert np.array_equal(table["time"], np.repeat(times, 2))
    assert table["expected_pfd"].to_numpy() == pytest.approx((there @ q).ravel())
    if arrivals == "poisson":
        variance = (there * (1 - there)) @ q**2
        assert table["expected_sd"].to_numpy() == pytest.approx(np.sqrt(variance).ravel())


def test_releases_changes_and_delays_go_on_past_the_horizon():
    def pfd(times, **keys):
        scenario = matrix([[0.01]], demand_rate=2, arrivals="poisson", **keys)
        return api.closed_form(scenario, times=times)["expected_pfd"].to_numpy()

    assert pfd([31], fixing={"release_every": 7}) == pytest.approx(0.01 * np.exp(-0.02 * 28))
    changes = [{"at": 20, "trigger": {"fault 1": 0.05}}]
    assert pfd([19, 30], changes=changes) == pytest.approx([0.01, 0.05] * np.exp([-0.38, -1.4]))
    delay, times = stats.gamma(2, scale=3), [3.3, 80]
    gone = [
        integrate.quad(lambda s, t=t: 0.02 * np.exp(-0.02 * s) * delay.cdf(t - s), 0, t)[0]
        for t in times
    ]
    assert pfd(times, fixing={"delay": delay}) == pytest.approx(0.01 * (1 - np.array(gone)), 1e-4)


@pytest.mark.parametrize("times", [[], [-1], [np.nan], ["1"], [[1]], np.ones(2, "m8[D]"), [1e40]])
def test_bad_times(times):
    with pytest.raises(InputError, match=r"^times"):
        api.closed_form(matrix(), times=times)


def test_histories_as_a_table():
    faults = [
        {"name": "own", "size": {"distribution": "beta", "a": 1, "b": 50}, "products": ["B"]},
        {"name": "common", "size": 0.05},
    ]
    keys = {"horizon": 9, "products": ["A", "B"], "redraw_faults": True}
    keys |= {"faults": faults, "users": USERS}
    histories = api.simulate(keys, replications=7, seed=1, engine="simpy")
    assert (histories.faults, histories.groups) == (("own", "common"), ("web", "batch"))
    assert repr(histories) == "<Histories: 7 histories × 2 products × 2 faults>"
    table = histories.to_frame()
    assert len(table.drop_duplicates(["history", "product", "fault"])) == len(table) == 28
    for row in table.itertuples():
        at = row.history - 1, "AB".index(row.product), histories.faults.index(row.fault)
        assert (row.reported, row.fixed) == (histories.reported[at], histories.fixed[at])
        assert row.size == histories.sizes[at[0], at[2]]
        assert row.has == ((row.product, row.fault) != ("A", "own"))
        assert str(row.reporter) == ["web", "batch", "nan"][histories.reporter[at]]


@pytest.mark.parametrize("name", ["busy-fixers", "diverse-pair", "releases", "varied-members"])
def test_toml_is_read_back_as_it_was(name):
    keys = api.load_scenario(name).to_dict() | {"uncertain": {'a."é"\\': {"low": [1e-300]}}}
    text = toml_text(keys | {"end": None}, ["one\nline = 1", "two"], users="a note")
    assert tomllib.loads(text) == keys
    assert text.startswith("# one line = 1\n#\n# two\n\n") and "# a note\n[[users]]" in text


def test_a_command_writes_only_over_its_own_scenario(tmp_path):
    path = tmp_path / "plan.toml"
    for horizon in 1, 2:
        write_sealed(f"horizon = {horizon}\n", path, "ship")
    assert list(tmp_path.iterdir()) == [path]
    with pytest.warns(InputWarning, match="not from relgrow fit"):
        write_sealed("horizon = 3\n", path, "fit")
    assert (tmp_path / "plan.kept-1.toml").read_text().startswith("horizon = 2")


@pytest.mark.parametrize(
    "method", [Scenario.from_matrix, Scenario.with_values, api.Histories.to_frame]
)
def test_help_gives_every_argument_and_an_example_that_runs(method):
    text = inspect.getdoc(method)
    assert all(f"\n    {x}: " in text for x in inspect.signature(method).parameters if x != "self")
    examples = doctest.DocTestParser().get_doctest(text, {}, "example", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried > 1 and not failed
