"""Each figure of `sweep` against scipy.stats on the histories of the same seed."""

from functools import cache

import numpy as np
import pytest
from community import NAMES, Q, pfd, quantile, scenario, survival, times_to
from scipy import stats
from shown import Shown, holds, reads_as

import relgrow

HEADS, HORIZON, TARGET = [2, 1, 5], 90, 0.0191
OPTIONS = {"replications": 300, "seed": 1}


def swept(**options):
    vary = {"users.web.count": HEADS}
    return relgrow.sweep(scenario(HORIZON, points=2), vary, **options, **OPTIONS)


@cache
def histories(web):
    return relgrow.simulate(scenario(HORIZON, web, points=2), **OPTIONS)


def final_pfd(weights):
    """(histories, points), where each point has its weights of the two groups."""
    each = zip(HEADS, weights, strict=True)
    return np.column_stack([pfd(histories(web), [HORIZON])[:, 0] @ own for web, own in each])


def mean_columns(weights):
    values = final_pfd(weights)
    interval = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    each = zip(HEADS, weights, strict=True)
    return {
        "value": values.mean(axis=0),
        "std_error": stats.sem(values),
        "low": interval.low,
        "high": interval.high,
        "change": (values - values[:, :1]).mean(axis=0),
        "change_std_error": stats.sem(values - values[:, :1]),
        "expected": [own @ Q @ survival([HORIZON], web)[0] for web, own in each],
    }


def quantile_columns(values, level):
    intervals = [stats.quantile_test(own, p=level).confidence_interval(0.95) for own in values.T]
    value = quantile(values, level)
    low, high = np.transpose([(each.low, each.high) for each in intervals])
    return {"value": value, "low": low, "high": high, "change": value - value[0]}


def assert_the_extremes_are_named(shown, title, values):
    shown.says(
        f"{title} is lowest, {{}}, with users.web.count = {{}}; and highest, {{}}, with"
        " users.web.count = {}.",
        *(values.min(), HEADS[values.argmin()], values.max(), HEADS[values.argmax()]),
    )


def assert_the_intervals_are_shown(shown, heading, columns):
    each = zip(shown.cells(heading)["95% interval"], columns["low"], columns["high"], strict=True)
    for text, low, high in each:
        assert reads_as(text.split(" to ")[0], low) and reads_as(text.split(" to ")[-1], high)


BY_HEAD = [np.array([web, 1]) / (web + 1) for web in HEADS]


def test_the_mean_of_all_users():
    shown, columns = Shown(swept()), mean_columns(BY_HEAD)
    holds(shown.json["points"], **columns)
    holds(shown.csv["sweep"], **columns, **{"users.web.count": HEADS})
    headings = {
        "mean pfd": "value",
        "closed form": "expected",
        "change": "change",
    }
    shown.tabulates("mean pfd", {heading: columns[key] for heading, key in headings.items()})
    assert_the_intervals_are_shown(shown, "mean pfd", columns)
    assert_the_extremes_are_named(shown, "mean pfd", columns["value"])
    shown.says("{} histories a point, seed {},", 300, 1)


def test_each_named_group_changes_from_its_own_first_point():
    points = swept(user=NAMES).to_dict()["points"]
    for group, weights in enumerate(np.eye(2)):
        holds(points[group::2], user=[NAMES[group]] * 3, **mean_columns([weights] * 3))


def test_the_worst_off():
    holds(swept(measure="worst").points, user=["batch"] * 3, **mean_columns([np.eye(2)[1]] * 3))


@pytest.mark.parametrize(("asked", "level"), [(None, 0.95), (0.7, 0.7)])
def test_a_quantile_of_the_pfd(asked, level):
    result = swept(measure="quantile", quantile=asked)
    columns = quantile_columns(final_pfd(BY_HEAD), level)
    holds(result.to_dict()["points"], **columns)
    assert f"{100 * level:g}% quantile of the pfd" in repr(result)


def test_all_users_are_at_the_target_when_the_last_group_is():
    by_group = np.stack([times_to(TARGET, histories(web)) for web in HEADS], axis=1)
    times = by_group.max(axis=2)
    assert (by_group < times[:, :, None]).any(axis=(0, 1)).all()
    shown = Shown(swept(target=TARGET))
    columns = quantile_columns(times, 0.5) | {"reached": np.isfinite(times).mean(axis=0)}
    holds(shown.csv["sweep"], **columns)
    headings = {
        "time": "value",
        "change": "change",
        "reached by the horizon": "reached",
    }
    shown.tabulates("median time", {heading: columns[key] for heading, key in headings.items()})
    assert_the_intervals_are_shown(shown, "median time", columns)
    assert_the_extremes_are_named(shown, f"median time to a pfd of {TARGET}", columns["value"])
    named = swept(target=TARGET, user=NAMES, quantile=0.3).to_dict()["points"]
    for group in range(2):
        holds(named[group::2], **quantile_columns(by_group[:, :, group], 0.3))


def test_the_worst_off_member_is_the_one_that_run_names():
    keys = {
        "horizon": 5,
        "faults": [{"name": name, "operation": name, "size": 0.2} for name in "xy"],
        "users": [{"name": "crowd", "count": 2, "demand_rate": 1, "spread": 0.4}],
    }
    (user,) = relgrow.run(keys, **OPTIONS).to_dict()["users"]
    points = relgrow.sweep(keys, {"horizon": [5]}, measure="worst", **OPTIONS).points
    holds(points, user=user["worst_member"], expected=user["expected_worst_member_pfd"])
