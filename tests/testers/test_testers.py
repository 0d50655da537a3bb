"""The best profile and the best mix, against general optimisers, brute force and simulation."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from cases import THREE_FAULTS, single
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from relgrow.analysis.testers.profile import best_profile
from relgrow.scenarios import closed_form, load_scenario
from relgrow.simulator.errors import InputWarning
from relgrow.studies.testers.study import best_test_profile, best_tester_mix

Q = np.array([0.01, 0.003, 0.0005, 0.00001])


def scenario(q, report=None, fix=None, counts=None, **top):
    """A group of users for each row of q."""
    names = [f"f{i}" for i in range(len(q[0]))]
    users = [
        {
            "name": f"u{k}",
            "count": 1 if counts is None else counts[k],
            "demand_rate": 1,
            "trigger": dict(zip(names, row, strict=True)),
            "report": 1 if report is None else report[k],
        }
        for k, row in enumerate(q)
    ]
    faults = [{"name": n, "fix": 1 if fix is None else fix[i]} for i, n in enumerate(names)]
    return {"horizon": 1, "faults": faults, "users": users, **top}


def chance_missed(p, demands, arrivals):
    return np.exp(-p * demands) if arrivals == "poisson" else (1 - p) ** demands


@pytest.mark.parametrize(
    ("budget", "expected"),
    [
        (1, [0.01351, 0, 0, 0]),
        (100, [0.0127945, 0.0007155, 0, 0]),
        (1000, [0.0058981, 0.0046993, 0.0029126, 0]),
        (10_000, [0.0036543, 0.0035343, 0.0033557, 0.0029657]),
        (10**15, [0.01351 / 4] * 4),
    ],
)
def test_reference_profiles(budget, expected):
    found = best_test_profile(scenario([Q]), budget=budget).faults["test_trigger"]
    assert list(found) == pytest.approx(expected, abs=5e-8)


@pytest.mark.parametrize("arrivals", ["regular", "poisson"])
@pytest.mark.parametrize("budget", [1, 2, 30, 300])
def test_a_general_optimiser_finds_the_same_profile(arrivals, budget):
    rng = np.random.default_rng(budget)
    q, fix = 0.2 * rng.dirichlet(np.ones(6)), rng.uniform(0.2, 1, 6)
    found = optimize.minimize(
        lambda x: np.log((q * fix) @ chance_missed(x, budget, arrivals)),
        q,
        method="SLSQP",
        bounds=[(0, 1)] * 6,
        constraints={"type": "eq", "fun": lambda x: x.sum() - q.sum()},
        options={"ftol": 1e-14},
    )
    result = best_test_profile(scenario([q], fix=fix, arrivals=arrivals), budget=budget)
    assert list(result.faults["test_trigger"]) == pytest.approx(found.x, abs=1e-5)
    assert result.expected_pfd == pytest.approx(q @ (1 - fix) + np.exp(found.fun))


@given(
    st.lists(st.sampled_from([0, 1e-15, 1e-9, 1e-3, 0.1, 0.25]), min_size=1, max_size=4),
    st.sampled_from([1, 2, 10, 10**6, 10**15]),
    st.booleans(),
)
def test_a_profile_keeps_the_sum_and_favours_larger_faults(q, budget, poisson):
    q = np.sort(q)
    best = best_profile(q, np.ones(len(q)), budget, poisson)
    assert best.sum() == pytest.approx(q.sum(), rel=1e-12, abs=0) and best.min() >= 0
    assert (best[:, None] <= best)[q[:, None] < q].all()


def test_a_certain_fault_and_one_that_cannot_be_fixed():
    assert list(best_profile(np.array([1.0, 0]), np.ones(2), 5, False)) == [1, 0]
    assert list(best_profile(np.array([0.5, 0.5]), np.array([0, 1.0]), 5, False)) == [0, 1]


def random_case(seed, arrivals, scale):
    rng = np.random.default_rng(seed)
    q = scale * rng.dirichlet(np.full(5, 0.4), 3)
    report, fix, counts = rng.uniform(0.3, 1, 3), rng.uniform(0.8, 1, 5), rng.integers(1, 9, 3)

    def pfd(split, objective):
        missed = chance_missed(q * report[:, None], np.array(split)[:, None], arrivals).prod(axis=0)
        each = q @ (1 - fix + fix * missed)
        return each.max() if objective == "worst" else np.average(each, weights=counts)

    return scenario(q, report, fix, counts, arrivals=arrivals), pfd


@pytest.mark.parametrize("objective", ["mean", "worst"])
@pytest.mark.parametrize("seed", range(6))
def test_the_mix_is_the_best_of_all_whole_splits(objective, seed):
    keys, pfd = random_case(seed, ["regular", "poisson"][seed % 2], 0.5)
    splits = [split for split in product(range(21), repeat=3) if sum(split) == 20]
    least = min(pfd(split, objective) for split in splits)
    result = best_tester_mix(keys, budget=20, objective=objective)
    assert result.testers["demands"].sum() == 20
    assert pfd(result.testers["demands"], objective) == pytest.approx(least, rel=1e-9)
    assert result.lower_bound <= result.expected_pfd == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("objective", ["mean", "worst"])
@pytest.mark.parametrize("scale", [1e-4, 1e-11])
def test_a_general_optimiser_finds_no_better_mix(objective, scale):
    keys, pfd = random_case(1, "poisson", scale)
    budget = round(8 / scale)
    found = optimize.differential_evolution(
        lambda x: pfd(budget * x / x.sum(), objective), [(1e-9, 1)] * 3, tol=1e-8, seed=1
    )
    result = best_tester_mix(keys, budget=budget, objective=objective)
    assert result.expected_pfd == pytest.approx(found.fun, rel=1e-4, abs=0)
    assert result.lower_bound == pytest.approx(found.fun, rel=1e-4, abs=0)
    assert result.lower_bound <= found.fun * (1 + 1e-12)


@pytest.mark.parametrize(
    ("source", "objective"),
    [("beta-recruits", "mean"), ("varied-members", "worst"), ("mean-or-risk", "mean")],
)
def test_the_mix_does_in_simulation_what_it_promises(source, objective):
    result = best_tester_mix(source, budget=1e5, objective=objective, replications=4000, seed=1)
    assert abs(result.simulated.mean_pfd - result.expected_pfd) < 4 * result.simulated.std_error


@pytest.mark.parametrize("engine", ["ensemble", "simpy"])
def test_the_profile_does_in_simulation_what_it_promises(engine):
    options = {"replications": 1500, "seed": 1, "engine": engine}
    result = best_test_profile(THREE_FAULTS, user="batch", budget=30, **options)
    assert abs(result.simulated.mean_pfd - result.expected_pfd) < 4 * result.simulated.std_error


def test_the_mix_written_as_a_scenario_gives_the_same_pfd():
    result = best_tester_mix("beta-recruits", budget=1e5, objective="worst")
    values = {"horizon": 1, "users.*.count": 1}
    for name, demands in zip(result.testers["name"], result.testers["demands"], strict=True):
        values[f"users.{name}.demand_rate"] = demands
    pfd = closed_form(load_scenario("beta-recruits").with_values(values))["expected_pfd"]
    assert list(result.users["name"]) == ["readers", "authors", "accountants"]
    assert list(result.users["expected_pfd"]) == pytest.approx(list(pfd[-4:-1]))


def test_others_decide_where_the_worst_off_cannot_be_helped():
    keys = scenario(np.diag([0.5, 0.01, 0.01]), fix=[0, 1, 1])
    result = best_tester_mix(keys, budget=200, objective="worst")
    assert list(result.testers["demands"]) == pytest.approx([0, 100, 100], abs=2)


@pytest.mark.parametrize("objective", ["mean", "worst"])
@pytest.mark.parametrize(
    ("keys", "pfd"),
    [
        (single({"size": 0}), 0),
        (single({"fix": 0}), 0.1),
        (single(user={"report": 0}), 0.1),
        (scenario(np.eye(2)), 0),
        (scenario(np.eye(2) / 2, report=[0, 0]), 0.5),
    ],
)
def test_nothing_to_gain_or_everything(keys, pfd, objective):
    result = best_tester_mix(keys, budget=10**15, objective=objective, replications=5, seed=1)
    assert result.testers["demands"].sum() == 10**15
    assert result.expected_pfd == pytest.approx(pfd) == result.simulated.mean_pfd


def test_keys_that_cannot_be_honoured_bring_a_warning():
    with pytest.warns(InputWarning, match="fixing.attempts is ignored"):
        best_tester_mix("busy-fixers", budget=100)


def test_what_is_left_out_is_on_the_page_and_in_the_json():
    keys = single(fixing={"regression": 0.1})
    keys["faults"].append({"name": "late", "size": 0.1, "appears": 3})
    with pytest.warns(InputWarning):
        result = best_test_profile(keys, budget=5)
    late, harm = result.to_dict()["notes"]
    assert "faults.appears" in late and "fixing.regression" in harm
    assert result._report().findings[-2:] == [late, harm]


def test_bugs_that_stay_open_are_not_fixed_by_release():
    result = best_tester_mix(
        single(fixing={"stays_open": 0.3}), budget=5, replications=4000, seed=1
    )
    assert result.expected_pfd == pytest.approx(0.1 * (0.3 + 0.7 * 0.9**5))
    assert abs(result.simulated.mean_pfd - result.expected_pfd) < 4 * result.simulated.std_error


def test_a_simulation_that_always_gives_zero_is_not_called_certain():
    (note,) = best_tester_mix(single(), budget=1000, replications=100).to_dict()["notes"]
    assert f"may be up to {100 * (1 - 0.025**0.01):.1f}%" in note


def test_the_commands(relgrow, tmp_path):
    common = ("beta-recruits", "--budget", "1e5", "--out", tmp_path, "--replications")
    only = ("--tester", "staff", "--tester", "readers")
    data = relgrow("testers", "mix", *common, 0, *only, "--json").json
    assert {row["name"]: row["demands"] for row in data["testers"]} == {"staff": 1e5, "readers": 0}
    assert data["simulated"] is None and data["simulated_reason"]
    assert "seed" in relgrow("testers", "profile", *common, 20, "--user", "authors").out
    table = pd.read_csv(tmp_path / "profile.csv")
    assert table["test_trigger"].sum() == pytest.approx(table["trigger"].sum())
    assert (tmp_path / "mix.png").is_file() and (tmp_path / "profile.png").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("mix specialists --budget 0", "--budget 0"),
        ("mix specialists --budget 2.5", "whole number"),
        ("mix specialists --budget nan", "--budget nan"),
        ("mix specialists --budget 9 --objective wrst", "did you mean 'worst'"),
        ("mix specialists --budget 9 --tester savr", "did you mean 'saver'"),
        ("mix diverse-pair --budget 9", "one product"),
        ("profile specialists --budget 9 --user savr", "did you mean 'saver'"),
        ("profile mean-or-risk --budget 9", "redraw_faults"),
    ],
)
def test_bad_input(relgrow, arguments, message):
    outcome = relgrow("testers", *arguments.split())
    assert outcome.status == 2 and message in outcome.err
