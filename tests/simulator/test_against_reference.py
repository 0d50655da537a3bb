"""Both engines must match the demand-by-demand reference in distribution."""

import os
from itertools import combinations

import numpy as np
import pytest
import reference
from cases import generated, generated_changing

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.bugs import BugCounter
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.scenarios import load_scenario, simulate
from relgrow.simulator.events.behaviours import Behaviour

HISTORIES = int(os.environ.get("RELGROW_REFERENCE_HISTORIES", "2000"))
# About 20,000 comparisons are made in all, so a chance failure has probability about 1 in 1,000.
MOST_ERRORS = 5.4

EXPONENTIAL = {"distribution": "exponential", "mean": 1.5}
SIZES = {"distribution": "uniform", "low": 0.0, "high": 0.33}


def crowd(fixing, ann=(), bob=(), **top):
    return {
        "horizon": 8,
        "points": 5,
        "faults": [
            {"name": "x", "fix": 0.5},
            {"name": "y", "fix": 0.7, "severity": 2},
            {"name": "z", "severity": 3},
        ],
        "users": [
            {
                "name": "ann",
                "count": 2,
                "demand_rate": 1,
                "report": 0.6,
                "trigger": {"x": 0.5, "y": 0.2, "z": 0.05},
                **dict(ann),
            },
            {
                "name": "bob",
                "demand_rate": 0.5,
                "trigger": {"x": 0.1, "y": 0.4, "z": 0.3},
                **dict(bob),
            },
        ],
        "fixing": fixing,
        **top,
    }


CHANGES = [{"at": 2.5, "trigger": {"x": 0.05, "z": 0.5}}, {"at": 5, "demand_rate": 1.5}]
WITHOUT_FEEDBACK = {f"generated {seed}": generated(seed) for seed in range(8)} | {
    "a large group": crowd(
        {}, {"count": 40, "end": 2, "report": 0.9}, {"count": 5, "demand_rate": 1, "end": 2}
    ),
    "single users who tie": crowd({}, {"count": 1}, {"demand_rate": 1}),
    "redrawn sizes": crowd(
        {},
        {"trigger": {}},
        {"trigger": {"x": 0.3}},
        redraw_faults=True,
        faults=[{"name": n, "size": SIZES} for n in "xyz"],
    ),
    "releases and a lag": crowd({"delay": 1, "release_every": 2}, bob={"upgrade_lag": 2}),
    "a random delay": crowd({"delay": EXPONENTIAL}),
    "changes and growth": crowd(
        {}, {"count": 0, "growth": [[1, 2], [3, 3], [6, 1]], "report": 0.2}, {"changes": CHANGES}
    ),
}
LATE = {"distribution": "uniform", "low": 0.0, "high": 6.0}
RARE = {"x": 0.08, "y": 0.1, "z": 0.06}
WITHOUT_FEEDBACK |= {f"changing {seed}": generated_changing(seed) for seed in range(6)} | {
    "a queue": crowd({"delay": 2, "fixers": 1}),
    "by severity": crowd({"delay": EXPONENTIAL, "fixers": 1, "order": "severity"}),
    "ties in a queue": crowd({"delay": 1, "fixers": 2, "order": "severity"}, {"count": 5}),
    "late and rare": crowd(
        {},
        {"trigger": RARE, "count": 3, "report": 1},
        {"trigger": RARE, "demand_rate": 1},
        faults=[{"name": "x", "appears": 2}, {"name": "y", "appears": LATE}, {"name": "z"}],
    ),
}
UNEQUAL = {"x[1]": 0.05, "x[2]": 0.3}
WITH_FOLLOW_UPS = {
    "regressions": crowd({"regression": 0.6}),
    "regressions, shipped late": crowd(
        {"regression": 0.7, "delay": 1, "fixers": 1, "release_every": 2, "attempts": 2},
        {"trigger": UNEQUAL},
        {"trigger": UNEQUAL, "upgrade_lag": 1, "demand_rate": 2},
        faults=[{"name": "x", "count": 2, "fix": 0.8, "reported": -1}, {"name": "y", "size": 0.2}],
    ),
    "attempts": crowd({"attempts": 3}),
    "attempts in a queue": crowd({"attempts": 3, "delay": 1, "fixers": 1}),
    "follow-ups by severity": crowd(
        {"attempts": 2, "regression": 0.4, "delay": 1, "fixers": 2, "order": "severity"},
        {"count": 5, "report": 0.3},
        {"changes": CHANGES},
    ),
    "follow-ups of late faults": crowd(
        {"attempts": 2, "regression": 0.5, "delay": EXPONENTIAL, "stays_open": 0.1},
        {"trigger": {}, "count": 3, "report": 0.9},
        {"trigger": {}, "demand_rate": 2, "upgrade_lag": 2, "report": 0.2},
        redraw_faults=True,
        faults=[
            {"name": n, "size": SIZES | {"high": 0.24}, "appears": a, "fix": 0.6}
            for n, a in (("x", 0), ("y", LATE))
        ],
    ),
    "follow-ups under Poisson arrivals": crowd(
        {"attempts": 2, "regression": 0.5, "delay": 1, "fixers": 1, "release_every": 3},
        bob={"upgrade_lag": 1, "demand_rate": 3},
        arrivals="poisson",
    ),
}
WITH_FEEDBACK = {
    "regressions of a pair": crowd(
        {"regression": 0.6, "local": 0.2},
        {"trigger": {}, "needs": 2, "count": 3},
        {"trigger": {}, "demand_rate": 2},
        products=["A", "B"],
        redraw_faults=True,
        faults=[
            {"name": n, "size": SIZES | {"high": 0.24}, "appears": a}
            for n, a in (("x", 0), ("y", 2))
        ],
    ),
    "sizes that fit only in turn": crowd(
        {"delay": 1},
        {"trigger": {}},
        {"trigger": {}},
        faults=[
            {"name": "x", "size": 0.9, "reported": 0},
            {"name": "y", "size": 0.8, "appears": 1},
        ],
    ),
    "by reports": crowd({"delay": 3, "fixers": 1, "order": "reports"}),
    "local fixes": crowd({"local": 0.6, "delay": 1, "attempts": 2}, bob={"upgrade_lag": 1}),
    "tiring": crowd({"attempts": 2, "delay": 1}, {"report_trend": 0.3, "report": 0.4}),
    "giving up": crowd(
        {},
        {"report_trend": 0, "report": 0.2},
        {"report_trend": 2, "report": 0.1, "changes": CHANGES},
    ),
    "everything, for a pair": crowd(
        {"attempts": 2, "local": 0.3, "delay": EXPONENTIAL, "fixers": {"A": 1}, "order": "reports"},
        {"runs": ["A"], "report_trend": 0.5},
        {"demand_rate": 1.5},
        products=["A", "B"],
        arrivals="poisson",
    ),
}


def features(pfd, fixed, reported, reporter, failures, counts):
    """Numbers whose means are compared: means, second moments and joint survival."""
    found = {"pfd": pfd, "pfd²": pfd**2, "found and open": counts, "their squares": counts**2}
    done = fixed <= 8
    found["time to a fix"] = np.subtract(fixed, reported, out=np.zeros(fixed.shape), where=done)
    for time in 1, 2, 4, 8:
        there = (fixed > time).reshape(len(fixed), -1)
        found[f"there at {time}"] = there
        found[f"reported by {time}"] = reported <= time
        if time < 4:
            pairs = np.array(list(combinations(range(there.shape[1]), 2)))
            found[f"both there at {time}"] = there[:, pairs].all(axis=2)
    if reporter is not None:
        found |= {f"reported by group {group}": reporter == group for group in range(2)}
        found |= {"failures": failures, "failures²": failures**2}
        found["failures × pfd"] = failures * pfd[:, None, 1]
    return found


def of_reference(keys, count=HISTORIES):
    runs = reference.histories(keys, count, seed=1)
    names = [user["name"] for user in keys["users"]]
    times = np.linspace(0, keys["horizon"], keys["points"])

    def per_copy(read):
        return np.array([[[read(h, (p, f)) for f in h.given] for p in h.products] for h in runs])

    def found_and_open(h, time):
        found = {fault for (_, fault), at in h.reported.items() if 0 < at <= time}
        return len(found), sum(ticket["opened"] <= time < ticket["ended"] for ticket in h.log)

    return features(
        np.array([[[h.pfd(user, t) for user in keys["users"]] for t in times] for h in runs]),
        per_copy(lambda h, copy: h.fixed.get((*copy, None), np.inf)),
        per_copy(lambda h, copy: h.reported.get(copy, np.inf)),
        per_copy(lambda h, copy: names.index(h.reporter[copy]) if copy in h.reporter else -1),
        np.array([[[c[name] for name in names] for c in (h.failures, h.masked)] for h in runs]),
        np.array([[found_and_open(h, time) for time in times] for h in runs]),
    )


def of_engine(keys, count, **options):
    curves = CurveIndex(load_scenario(keys).model)
    found, counter = simulate(keys, replications=count, seed=2, **options), BugCounter(curves.model)
    values = [GridPresence(curves, at, found).values() for at in range(len(curves.curve_groups))]
    pfd = curves.pick(np.concatenate(values, axis=2))[:, :, : len(keys["users"])]
    counts = np.stack([counter.found(found)[:, :, 0], counter.open(found)[:, :, 0]], axis=2)
    failures = None if found.failures is None else np.stack([found.failures, found.masked], axis=1)
    return features(pfd, found.fixed, found.reported, found.reporter, failures, counts)


def assert_alike(expected, found):
    for name, values in found.items():
        a, b = (
            np.reshape(each, (len(each), -1)).astype(float) for each in (expected[name], values)
        )
        pooled = np.vstack([a, b])
        # The second term allows for the skew of rare outcomes, as in Bernstein's inequality.
        error = pooled.std(axis=0) * np.sqrt(1 / len(a) + 1 / len(b))
        error += np.ptp(pooled, axis=0) / len(a) + 1e-12
        errors = np.abs(a.mean(axis=0) - b.mean(axis=0)) / error
        assert errors.max() < MOST_ERRORS, (name, a.mean(axis=0), b.mean(axis=0))


@pytest.mark.parametrize("name", WITHOUT_FEEDBACK)
def test_both_engines_match_the_reference(name):
    keys, count = WITHOUT_FEEDBACK[name], HISTORIES // (2 if "changing" in name else 1)
    expected = of_reference(keys, count)
    assert_alike(expected, of_engine(keys, count, engine="simpy"))
    if "fixers" not in keys["fixing"]:
        assert_alike(expected, of_engine(keys, 10 * HISTORIES, engine="ensemble"))
    assert_alike(expected, of_engine(keys, 10 * HISTORIES, engine="ensemble", count_failures=True))


@pytest.mark.parametrize("name", WITH_FOLLOW_UPS)
def test_both_engines_match_the_reference_with_follow_ups(name):
    keys = WITH_FOLLOW_UPS[name]
    expected = of_reference(keys)
    assert_alike(expected, of_engine(keys, HISTORIES, engine="simpy"))
    assert_alike(expected, of_engine(keys, 10 * HISTORIES, engine="ensemble"))


@pytest.mark.parametrize("name", WITH_FEEDBACK)
def test_simpy_matches_the_reference_with_feedback(name):
    keys = WITH_FEEDBACK[name]
    assert_alike(of_reference(keys), of_engine(keys, HISTORIES, engine="simpy"))


class Listener(Behaviour):
    def on_failure(self, world, failure):
        pass


@pytest.mark.parametrize(
    "name", ["changes and growth", "changing 1", "giving up", "regressions, shipped late"]
)
def test_behaviours_that_do_nothing_leave_the_distribution_alone(name):
    keys = (WITHOUT_FEEDBACK | WITH_FOLLOW_UPS | WITH_FEEDBACK)[name]
    expected = of_reference(keys, HISTORIES // 4)
    for behaviour in Behaviour(), Listener():
        assert_alike(expected, of_engine(keys, HISTORIES // 4, behaviours=[behaviour]))


def test_the_comparison_notices_another_model():
    expected = of_reference(crowd({"attempts": 2}))
    with pytest.raises(AssertionError):
        assert_alike(expected, of_engine(crowd({}), HISTORIES))
