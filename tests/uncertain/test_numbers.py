"""The numbers of an uncertain scenario, against integrals, brute force and each draw on its own."""

import json
import math
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import PAIR, THREE_FAULTS, single, uniform
from scipy import stats

import relgrow
from relgrow.simulator import InputWarning
from relgrow.simulator.engines import RunSpec
from relgrow.studies.collect import Job, Simulation, draw_error
from relgrow.studies.verify.cases import UNKNOWN_REPORTING


@pytest.mark.parametrize("engine", ["ensemble", "simpy"])
def test_an_unknown_chance_of_a_report(engine):
    result = relgrow.run(UNKNOWN_REPORTING, replications=1500, seed=1, engine=engine)
    user = result.users.iloc[0]
    assert result.verdict == "agrees"
    assert user["expected_pfd"] == pytest.approx(0.0063347529, abs=1e-10)
    assert user["expected_sd"] == pytest.approx(0.0054205170, abs=1e-10)
    assert abs(user["mean_pfd"] - 0.0063347529) < 4 * user["std_error"]
    assert user["std_error"] == pytest.approx(0.0054205170 / math.sqrt(1500), rel=0.1)
    # Given r, a fault stays with chance u = e^(−3r), and the variance is 20 q² u (1 − u).
    chance = 20e-6 * (-math.expm1(-3) / 3 + math.expm1(-6) / 6) / 0.0054205170**2
    (key,) = result.to_dict()["uncertain"]["keys"]
    assert [key["low"], key["value"], key["high"]] == pytest.approx([0.05, 0.5, 0.95], abs=0.01)
    pfd, found = result.to_dict()["uncertain"]["spread"]
    assert (pfd["chance"], pfd["its_share"]) == pytest.approx((chance, 1 - chance), abs=1e-3)
    assert found["chance"] == pytest.approx(chance, abs=0.025)
    assert f"{1 - chance:.0%} is ignorance and {chance:.0%} is chance" in str(
        result._report().findings
    )


def test_the_closed_forms_are_those_of_the_rows_averaged():
    table = {"users.web.report": [0.1, 0.9, 0.5], "faults.index.fix": [1, 0.3, 0.6]}
    table["users.batch.trigger.locking"] = [0.01, 0.2, 0.05]
    certain, keys = (
        relgrow.load_scenario(THREE_FAULTS),
        THREE_FAULTS | {"uncertain": {"draws": table}},
    )
    rows = [certain.with_values(row) for row in pd.DataFrame(table).to_dict("records")]
    for times in None, [3, 250]:
        each = [relgrow.closed_form(row, times=times) for row in rows]
        means, sds = (np.array([x[key] for x in each]) for key in ("expected_pfd", "expected_sd"))
        theory = relgrow.closed_form(keys, times=times)
        assert theory["expected_pfd"].to_numpy() == pytest.approx(means.mean(axis=0), rel=1e-12)
        variance = (sds**2).mean(axis=0) + means.var(axis=0)
        assert theory["expected_sd"].to_numpy() ** 2 == pytest.approx(variance, rel=1e-9)
    survival = sum(relgrow.fault_survival(row) for row in rows) / 3
    assert relgrow.fault_survival(keys).to_numpy() == pytest.approx(survival.to_numpy())
    result = relgrow.run(keys, replications=3000, seed=1)
    assert result.verdict == "agrees"
    assert "pairs of faults" in result.checks["name"].tolist()
    assert result.growth["expected_sd"].equals(relgrow.closed_form(keys)["expected_sd"])
    by_fault = result.faults.groupby("user", sort=False)[["mean_pfd", "expected_pfd"]].sum()
    assert by_fault.to_numpy() == pytest.approx(result.users[list(by_fault)].to_numpy())


@pytest.mark.parametrize("engine", ["ensemble", "simpy"])
def test_a_count_of_faults_may_be_none(engine):
    keys = single(uncertain={"draws": {"faults.bug.count": [0, 1, 3, 0]}})
    assert relgrow.fault_survival(keys).iloc[-1].tolist() == pytest.approx(
        0.9**10 * np.array([0.5, 0.25, 0.25])
    )
    result = relgrow.run(keys, replications=800, seed=1, engine=engine)
    assert result.verdict == "agrees"
    assert result.users["initial_pfd"][0] == pytest.approx(0.1)
    assert result.found["mean"] == pytest.approx(1 - 0.9**10, abs=4 * 0.92 / math.sqrt(800))


def three_unknowns():
    """Their effects multiply, so the pool has an error of its own."""
    keys = single({"count": 200}, arrivals="poisson", points=2)
    keys["uncertain"] = {
        "faults.bug.size": {"distribution": "lognormal", "median": 2e-4, "sigma": 0.7},
        "users.ann.demand_rate": {"distribution": "lognormal", "median": 1000, "sigma": 0.8},
        "users.ann.report": uniform(0.4, 0.6),
    }
    return keys


def test_the_band_and_the_unknown_that_matters_most_are_those_of_brute_force():
    rng, n = np.random.default_rng(1), 400_000
    values = rng.lognormal(np.log([2e-4, 1000]), [0.7, 0.8], (n, 2)).T
    size, rate, report = *values, rng.uniform(0.4, 0.6, n)
    pfd = size * rng.binomial(200, np.exp(-10 * size * rate * report))
    result = relgrow.run(three_unknowns(), replications=8000, seed=1)
    user = result.users.iloc[0]
    assert abs(user["mean_pfd"] - pfd.mean()) < 4 * user["std_error"]
    assert [(pfd <= user[key]).mean() for key in ("q05", "q95")] == pytest.approx(
        [0.05, 0.95], abs=0.02
    )
    shares = [
        pfd[np.argsort(x)].reshape(100, -1).mean(1).var() / pfd.var() for x in (size, rate, report)
    ]
    found = result.unknowns.query("measure == 'pfd'").set_index("key")["share"]
    assert found[list(three_unknowns()["uncertain"])].tolist() == pytest.approx(shares, abs=0.07)
    assert result.spread["matters_most"][0] == "users.ann.demand_rate"
    # With so many histories to each draw, counting the histories alone would be too sure.
    assert user["std_error"] > 1.5 * user["sd_pfd"] / math.sqrt(8000)


class Found:
    def __init__(self, model):
        self.size = model.profiles.trigger[0, 0]

    def empty(self):
        return {"values": []}

    def add(self, totals, block, histories):
        found = np.isfinite(histories.reported).sum(axis=(1, 2))
        totals["values"] += [(each, self.size) for each in found]


def collectors(model):
    return [Found(model)]


def test_plans_share_their_draws_and_random_numbers():
    base = relgrow.load_scenario(three_unknowns())
    with pytest.warns(InputWarning):
        keener = base.with_values({"users.ann.report": 0.7})
        certain = keener.with_values({"faults.bug.size": 0.004, "users.ann.demand_rate": 1e5})
    simulation = Simulation(replications=300, seed=1)
    specs = simulation.specs([base, keener, certain])
    jobs = [Job(spec, collectors) for spec in specs]
    (before, sizes), (after, same), (_, fixed) = (
        np.array(totals["values"]).T for totals in simulation.collect_each(jobs)
    )
    picks = specs[0].picks
    drawn = np.repeat(picks.order, picks.histories[picks.order])
    assert sizes.tolist() == specs[0].draws.values["faults.bug.size"][drawn].tolist()
    assert (same == sizes).all() and (fixed == 0.004).all()
    assert (after >= before).all() and after.sum() > before.sum()
    assert draw_error(specs[0], sizes) < 0.1 * sizes.std() / math.sqrt(128)


def test_the_queues_of_different_draws_keep_their_own_fixers_and_order():
    keys = single(horizon=21, fixing={"delay": 2, "order": "severity"})
    keys["faults"] = [
        {"name": "mild", "reported": -5},
        {"name": "severe", "reported": -1, "severity": 2},
    ]
    table = {"fixing.fixers": [1, 2, 3], "faults.mild.count": [30, 4, 50]}
    table["faults.severe.count"] = [0, 25, 7]
    histories = relgrow.simulate(keys | {"uncertain": {"draws": table}}, replications=30, seed=1)
    fixed = np.isfinite(histories.fixed[:, 0])
    counts = np.column_stack([fixed[:, :50].sum(axis=1), fixed[:, 50:].sum(axis=1)])
    assert counts.tolist() == np.array([[10, 0], [0, 20], [23, 7]])[histories.draw].tolist()
    vendor = relgrow.run(keys | {"uncertain": {"draws": table}}, seed=1).vendors.iloc[0]
    assert (vendor["fixers"], vendor["utilisation"]) == pytest.approx((2, 1))


def test_the_verdict_sees_a_simulation_that_is_wrong_given_the_draws(monkeypatch):
    sound = RunSpec.model_of
    monkeypatch.setattr(RunSpec, "model_of", lambda spec, draw: slower(sound(spec, draw)))

    def slower(model):
        return replace(model, streams=tuple(replace(s, rate=0.9 * s.rate) for s in model.streams))

    # The error is under three standard errors of the mean, which a test of the mean would pass.
    assert relgrow.run(UNKNOWN_REPORTING, seed=1).verdict == "disagrees"


def test_the_same_numbers_on_two_workers_and_from_run_json(tmp_path):
    keys = PAIR | {"fixing": {"delay": 3, "fixers": 1}, "points": 5}
    keys["uncertain"] = {"users.on-a.report": uniform(0, 1), "draws": {"fixing.fixers": [1, 2]}}
    run = partial(relgrow.run, keys, replications=600, seed=3, target_rate=0.002)
    first = run()
    assert run(workers=2).to_dict() == first.to_dict()
    (tmp_path / "run.json").write_text(json.dumps(first.files()["run.json"]))
    assert relgrow.run(tmp_path / "run.json").to_dict() == first.to_dict()


def test_a_stored_run_replays_its_draws():
    result = relgrow.run(Path(__file__).with_name("run-v1.json"))
    assert (result.seed, result.replications, result.target_rate) == (7, 200, 0.5)
    # Of 0, 10 or 30 faults of size 0.001, each stays with chance E e^(−3r).
    assert result.users["expected_pfd"][0] == pytest.approx(
        40 / 3 * 0.001 * -math.expm1(-3) / 3, rel=0.01
    )


def test_a_log_has_one_draw_which_the_seed_picks():
    keys = PAIR | {"uncertain": {"draws": {"users.*.report": [0, 1]}}}
    seen = set()
    for seed in range(12):
        events, bugs = relgrow.event_log(keys, seed=seed), relgrow.bug_log(keys, seed=seed)
        report = events.attrs["values"]["users.*.report"]
        assert bugs.attrs["values"] == events.attrs["values"]
        kinds = events["event"].tolist()
        assert kinds.count("report") == report * kinds.count("failure")
        assert report or bugs.empty
        seen.add(report)
    assert seen == {0, 1}


def test_diversity_and_testers_say_that_they_took_central_values():
    keys = THREE_FAULTS | {"uncertain": {"users.web.report": uniform(0, 1)}}
    studies = [
        partial(relgrow.diversity, replications=50, seed=1),
        partial(relgrow.best_tester_mix, budget=100),
        partial(relgrow.best_test_profile, budget=100),
    ]
    for study in studies:
        with pytest.warns(InputWarning, match="central value .* users.web.report"):
            result = study(keys)
        data = result.to_dict()
        assert data.pop("notes")[0] in result._report().findings
        assert data == study(THREE_FAULTS).to_dict()


# One fault, which is met at the rate 0.2 until time 5 and 0.05 after that.
SLOWING = single(
    {"size": 0.01},
    {"demand_rate": 20, "changes": [{"at": 5, "demand_rate": 5}]},
    arrivals="poisson",
)


def test_a_target_may_be_a_failure_rate():
    result = relgrow.run(SLOWING, target_rate=0.1, replications=4000, seed=1)
    user, rates = result.users.iloc[0], result.growth.set_index("time")["expected_rate"]
    assert rates[[0, 2, 10]].tolist() == pytest.approx(
        [0.2, 0.2 / math.e**0.4, 0.05 / math.e**1.25]
    )
    assert user["mean_rate"] == pytest.approx(5 * user["mean_pfd"])
    # The rate is down when the fault is fixed, or else at time 5.
    assert (user["target_reached"], user["time_to_target_95"]) == (1, 5)
    assert stats.expon.cdf(user["time_to_target_50"], scale=5) == pytest.approx(0.5, abs=0.035)
    said = " ".join(result._report().findings)
    assert "target failure rate of 0.1 per unit of time" in said and "pfd" not in said


def test_a_plain_target_is_a_rate_only_where_the_scale_is_arbitrary(relgrow, tmp_path):
    from relgrow.scenarios.writing import toml_text

    keys = single({"size": 0.01}, {"demand_rate": 400, "count": 2}, horizon=1, time_unit="days")
    for name, scale in ("plain", "absolute"), ("fitted", "arbitrary"):
        (tmp_path / f"{name}.toml").write_text(toml_text(keys | {"pfd_scale": scale}))

    def run(name, *flags):
        return relgrow("run", tmp_path / f"{name}.toml", "--seed", 1, *flags)

    fitted = run("fitted", "--target", 2, "--json").json
    assert fitted["users"] == run("plain", "--target-rate", 2, "--json").json["users"]
    assert (fitted["target_rate"], fitted["users"][0]["initial_rate"]) == (2, 4)
    as_pfd = run("fitted", "--target-pfd", 0.005, "--json").json
    assert as_pfd["users"][0]["time_to_target_50"] == fitted["users"][0]["time_to_target_50"]
    assert "must be a probability" in run("plain", "--target", 2).err
    assert "give one of them" in run("plain", "--target", 0.1, "--target-rate", 2).err
    assert "per day for each user" in " ".join(run("fitted").out.split())
