"""The estimates, against closed forms, brute force and populations whose truth is known."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import relgrow
from relgrow.analysis.calibrate import pooling_fit
from relgrow.analysis.calibrate.cut import suspected_cut
from relgrow.analysis.calibrate.pooling import Pooling

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "docs/studies/calibrate_worlds.py"))


def calibrated(counts, **options):
    return relgrow.calibrate(pd.DataFrame(counts).add_prefix("g"), **options)


def holds(estimate, truth):
    _, low, high = estimate
    return low <= truth <= high


def ends(table, name):
    return table[[name, f"{name}_low", f"{name}_high"]].to_numpy().T


@pytest.mark.parametrize("count", [1, 2, 7, 24, 25, 400])
def test_the_chance_of_being_listed_is_that_of_the_convolution(count):
    means, shapes = np.array([[0.2, 0.7], [0.5, 0.1], [2.0, 1.0]]) * count, np.array([0.4, 3.0])
    model, counts = Pooling(np.array([5.0, 2.0, 1.0]), means, shapes), np.arange(count)

    def below(node, extra):
        own = zip(shapes + extra, 1 - model.pull[node], strict=True)
        return np.convolve(*(stats.nbinom.pmf(counts, *each) for each in own))[:count].sum()

    assert model.listed(count)[0] == pytest.approx([1 - below(n, 0) for n in range(3)], abs=1e-5)
    chances = np.array([[below(node, extra) for extra in np.eye(2)] for node in range(3)])
    assert model.rate_below(count) == pytest.approx(model.faults @ (means * chances), rel=1e-4)


def test_a_rate_is_the_posterior_of_a_gamma_and_a_poisson_count():
    model = Pooling(np.ones(1), np.array([[2.0, 0.5]]), np.array([3.0, 1.0]))
    means, variances = model.rates(np.array([[4.0, 0.0]]))
    assert means[0] == pytest.approx([7 / 2.5, 1 / 3])
    assert variances[0] == pytest.approx([7 / 2.5**2, 1 / 9])


@pytest.mark.parametrize("least", [1, 3])
def test_the_gradient_is_the_slope_of_the_likelihood(least):
    rng = np.random.default_rng(1)
    table = rng.poisson(rng.lognormal(0, 1, (200, 3))).astype(float)
    likelihood = pooling_fit._Likelihood(table[table.sum(axis=1) >= least], least, 2)
    steps = rng.normal(0, 0.3, len(likelihood.start))
    slopes = optimize.approx_fprime(steps, lambda x: likelihood.loss(x)[0], 1e-5)
    assert likelihood.loss(steps)[1] == pytest.approx(slopes, abs=1e-3)


def test_many_gamma_faults_give_their_closed_form():
    """With exponential sizes of mean 1, N/2 are unseen, and cause a quarter of the failures."""
    rng = np.random.default_rng(2)
    result = calibrated(rng.poisson(rng.exponential(size=(60_000, 1))), ahead=0.5)
    assert result.unseen_share.value == pytest.approx(0.25, rel=0.04)
    assert result.new_faults.value == pytest.approx(60_000 * (1 / 2 - 1 / 2.5), rel=0.05)
    assert result.new_faults.high < 1.1 * result.new_faults.low
    # The mean over all orders of the reports is the curve itself: N x / (1 + x).
    assert result.discovery.query("use == 0.5")["faults"].item() == pytest.approx(20_000, rel=0.02)
    # A fault seen n times has the size Gamma(n + 1, rate 2).
    once = result.rates().query("reports == 1").iloc[0]
    sizes = once[["mean", "rate_low", "rate_high"]].to_numpy(float) * result.use[0]
    # Its variance rests on the faults seen three times, and has a standard error of about 8%.
    truth = [1, *stats.gamma.ppf([0.05, 0.95], 2, scale=0.5)]
    assert sizes == pytest.approx(truth, rel=0.1, abs=0.08)


def test_intervals_hold_and_beat_good_and_turing_where_the_model_is_wrong():
    rng, new, shares, errors = np.random.default_rng(3), [], [], []
    for world in [STUDY["lognormal"](1.5, 0.7), STUDY["operations"](1.5, 8, 1.0)] * 12:
        expected = STUDY["expected_reports"](world, rng)
        counts = rng.poisson(expected)
        result, totals = calibrated(counts), counts.sum(axis=1)
        truth = expected[totals == 0].sum(axis=0) / expected.sum(axis=0)
        value, low, high = ends(result.groups, "unseen_share")
        lone = np.maximum(counts[totals == 1].sum(axis=0), 0.5) / counts.sum(axis=0)
        new.append(holds(result.new_faults, rng.poisson(expected[totals == 0]).any(axis=1).sum()))
        shares += list((low <= truth) & (truth <= high))
        errors += list(np.log([value / truth, lone / truth]).T)
        assert result.new_faults.high < 2 * result.new_faults.low
    ours, theirs = np.sqrt(np.mean(np.square(errors), axis=0))
    assert np.mean(new) >= 0.75 and np.mean(shares) >= 0.8 and ours < 0.85 * theirs


@pytest.fixture(scope="module")
def two_platforms():
    """g0 and g1 share their faults, and g2 has its own, of which it has met far fewer."""
    rng = np.random.default_rng(4)
    expected = rng.lognormal(0, 1.2, (6000, 1)) * np.repeat([[1, 0.3, 0], [0, 0, 0.15]], 3000, 0)
    counts = rng.poisson(expected)
    usage = {"g0": 1e6, "g1": 3e5, "g2": 1e5}
    return expected, counts, calibrated(counts, usage=usage)


def test_each_groups_figures_are_the_populations(two_platforms):
    expected, counts, result = two_platforms
    groups, total = result.groups, expected.sum(axis=0)
    unseen = expected[~counts.any(axis=1)].sum(axis=0)
    assert list(groups["reports"]) == list(counts.sum(axis=0))
    assert list(groups["only_theirs"])[2] == list(groups["faults"])[2] == (counts[:, 2] > 0).sum()
    assert list(groups["unseen_share"]) == pytest.approx(unseen / total, rel=0.2)
    assert list(groups["rate"]) == pytest.approx(total / [1e6, 3e5, 1e5], rel=0.1)
    assert list(groups["unseen_rate"]) == pytest.approx(unseen / [1e6, 3e5, 1e5], rel=0.2)
    assert groups["chance_worst"][2] > 0.99 and groups["chance_best_recruit"][2] > 0.99
    covered = expected.T @ (counts > 0) / total[:, None]
    assert list(result.overlap["share"]) == pytest.approx(covered.ravel(), abs=0.06)


def test_a_small_group_borrows_from_the_group_that_it_is_like(two_platforms):
    expected, counts, result = two_platforms
    rows = result.q.index.astype(int)
    truth, pooled, raw = expected[rows, 1], result.q["g1"] * 3e5, counts[rows, 1]
    assert np.mean((pooled - truth) ** 2) < 0.6 * np.mean((raw - truth) ** 2)
    assert result.q["g2"][rows < 3000].sum() < 0.1 * result.q["g2"].sum()


def test_testers_who_name_each_problem_once_cover_themselves_as_they_do_each_other():
    rng = np.random.default_rng(8)
    met = rng.random((600, 8)) < rng.beta(0.6, 3, (600, 1))
    shares = calibrated(met.astype(int)).overlap["share"].to_numpy().reshape(8, 8)
    assert np.diag(shares).mean() == pytest.approx(shares[~np.eye(8, dtype=bool)].mean(), abs=0.1)


def test_min_count_allows_for_the_cut():
    rng = np.random.default_rng(5)
    expected = rng.lognormal(0.5, 1.5, (8000, 1)) * rng.lognormal(-1, 0.5, (8000, 2))
    counts = rng.poisson(expected)
    totals, sizes = counts.sum(axis=1), expected.sum(axis=1)
    with pytest.warns(relgrow.InputWarning, match="min_count=4"):
        blind = calibrated(counts[totals >= 4])
    result = calibrated(counts[totals >= 4], min_count=4, level=0.99)
    unseen, unlisted = (sizes[totals < least].sum() / sizes.sum() for least in (1, 4))
    assert blind.unseen_share.high < unseen / 5
    assert holds(result.unseen_share, unseen)
    assert holds(result.new_faults, -np.expm1(-sizes[totals == 0]).sum())
    assert list(result.groups["unlisted_share"]) == pytest.approx([unlisted] * 2, rel=0.35)


def test_a_cut_is_seen_and_a_whole_table_is_left_alone():
    rng, alarms = np.random.default_rng(6), 0
    for median, sigma in [(0.3, 1.5), (3, 1), (5, 0), (30, 0), (100, 0.5), (20, 2)] * 50:
        totals = rng.poisson(rng.lognormal(np.log(median), sigma, 300)).astype(float)
        alarms += suspected_cut(totals[totals > 0], 1) is not None
    assert alarms <= 3
    totals = rng.poisson(rng.pareto(0.8, 5000) * 3).astype(float)
    assert [suspected_cut(totals[totals >= k], 1) for k in (2, 10)] == [2, 10]
    top = np.sort(totals)[-50:]
    assert suspected_cut(top, 1) == top[0] and suspected_cut(top, int(top[0])) is None


def test_the_interval_widens_with_the_distance():
    rng = np.random.default_rng(7)
    counts = rng.poisson(rng.lognormal(-1, 1.5, (3000, 1)))
    near, far = (calibrated(counts, ahead=ahead) for ahead in (1, 10))
    ratios = [x.new_faults.high / x.new_faults.low for x in (near, far)]
    assert ratios[1] > 1.6 * ratios[0] and "far past the data" in repr(far)
    with pytest.raises(relgrow.InputError, match="ahead=11: is too far past the data"):
        calibrated(counts, ahead=11)


@pytest.mark.parametrize(
    "counts",
    [
        [[2], [1], [1]],
        [[40, 50]] * 5,
        [[10**9, 3], [5, 10**7], [1, 0], [0, 1], [2, 0]],
        [[3, 0], [0, 2], [1, 0], [0, 1]],
        [[1, 0]] * 500 + [[1, 1]],
    ],
)
def test_odd_tables_give_finite_answers(counts, tmp_path):
    result = calibrated(counts, scenario=tmp_path / "odd.toml")
    for value, low, high in result.new_faults, *ends(result.groups, "unseen_share").T:
        assert 0 <= low <= value <= high < np.inf
    assert result.groups["unseen_share_high"].max() <= 1
    assert np.isfinite(result.rates().select_dtypes("number")).all(axis=None)
    assert repr(result) and relgrow.load_scenario(tmp_path / "odd.toml")
