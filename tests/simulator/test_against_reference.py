"""Both engines must match the demand-by-demand reference in distribution."""

import os
from itertools import combinations

import numpy as np
import pytest
import reference
from cases import generated

from relgrow.analysis.summaries.growth import curve_values, going
from relgrow.analysis.views import Layout
from relgrow.scenarios import load_scenario, simulate

HISTORIES = int(os.environ.get("RELGROW_REFERENCE_HISTORIES", "2000"))
# About 5,000 comparisons are made in all, so a chance failure has probability under 1 in 1,000.
MOST_ERRORS = 5.3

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
WITH_FEEDBACK = {
    "a queue": crowd({"delay": 2, "fixers": 1}),
    "by severity": crowd({"delay": EXPONENTIAL, "fixers": 1, "order": "severity"}),
    "by reports": crowd({"delay": 3, "fixers": 1, "order": "reports"}),
    "attempts": crowd({"attempts": 3}),
    "attempts in a queue": crowd({"attempts": 3, "delay": 1, "fixers": 1}),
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


def features(pfd, fixed, reported, reporter, failures):
    """Numbers whose means are compared: means, second moments and joint survival."""
    found = {"pfd": pfd, "pfd²": pfd**2}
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


def of_reference(keys):
    runs = reference.histories(keys, HISTORIES, seed=1)
    names = [user["name"] for user in keys["users"]]
    times = np.linspace(0, keys["horizon"], keys["points"])

    def per_copy(read):
        return np.array([[[read(h, (p, f)) for f in h.faults] for p in h.products] for h in runs])

    return features(
        np.array([[[h.pfd(user, t) for user in keys["users"]] for t in times] for h in runs]),
        per_copy(lambda h, copy: h.fixed.get((*copy, None), np.inf)),
        per_copy(lambda h, copy: h.reported.get(copy, np.inf)),
        per_copy(lambda h, copy: names.index(h.reporter[copy]) if copy in h.reporter else -1),
        np.array([[[c[name] for name in names] for c in (h.failures, h.masked)] for h in runs]),
    )


def of_engine(keys, count, **options):
    layout = Layout(load_scenario(keys).model)
    found = simulate(keys, replications=count, seed=2, **options)
    values = [
        curve_values(view, going(layout, view, found), found.sizes, keys["points"])
        for view in layout.views
    ]
    pfd = layout.pick(np.concatenate(values, axis=2))[:, :, : len(keys["users"])]
    failures = None if found.failures is None else np.stack([found.failures, found.masked], axis=1)
    return features(pfd, found.fixed, found.reported, found.reporter, failures)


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
    keys = WITHOUT_FEEDBACK[name]
    expected = of_reference(keys)
    assert_alike(expected, of_engine(keys, HISTORIES, engine="simpy"))
    assert_alike(expected, of_engine(keys, 10 * HISTORIES, engine="ensemble"))
    assert_alike(expected, of_engine(keys, 10 * HISTORIES, engine="ensemble", count_failures=True))


@pytest.mark.parametrize("name", WITH_FEEDBACK)
def test_simpy_matches_the_reference_with_feedback(name):
    keys = WITH_FEEDBACK[name]
    assert_alike(of_reference(keys), of_engine(keys, HISTORIES, engine="simpy"))


def test_the_comparison_notices_another_model():
    expected = of_reference(crowd({"attempts": 2}))
    with pytest.raises(AssertionError):
        assert_alike(expected, of_engine(crowd({}), HISTORIES))
