"""The prediction for the node."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pair.pair_samples import draw, nan, observed
from scipy import special

from relgrow.analysis.pair.likelihood import fit_pair, log_likelihood
from relgrow.analysis.pair.prediction import predict_node


def test_against_a_sum_over_the_unseen_faults_and_quadrature_over_the_priors():
    data, _ = draw(np.random.default_rng(1), (12, 12, 5), 1.0, 0.3, (1.0, 0.5))
    nodes, weights = special.roots_legendre(40)
    nodes = (nodes + 1) / 2
    unseen = np.arange(1500)[:, None]
    size, length = data.seen + 0.5, data.searched
    sums = np.zeros(6)
    for i, j in np.ndindex(40, 40):
        found, a = nodes[i], 1 / nodes[j] - 1
        if -math.log1p(-found) / a > 200:
            continue
        b = length[2] / math.expm1(-math.log1p(-found) / a)
        p = 1 - (1 + length / b) ** -a
        # The Poisson chance of N = n + M, integrated over Jeffreys' prior on mean × p, times the
        # part of the likelihood that depends on M.
        each = np.exp(
            special.gammaln(size + unseen)
            - special.gammaln(unseen + 1)
            + unseen * np.log1p(-p)
            + 0.5 * np.log(p)
            - special.gammaln(data.seen + 1)
        )
        weight = weights[i] * weights[j] * math.exp(log_likelihood(data, data.seen, a, b))
        weight *= each.sum(axis=0).prod()
        chance = each / each.sum(axis=0)
        rates = (unseen * chance).sum(axis=0) * a / (b + length)
        survival = [
            chance[:, 2] @ (1 + t / (b + length[2])) ** (-a * unseen[:, 0]) for t in (0.2, 5)
        ]
        only_in_b = data.times[data.common & np.isnan(data.times[:, 0]), 1]
        of_a = rates[0] + rates[2] + ((a + 1) / (b + only_in_b + length[0])).sum()
        sums += weight * np.array([1, chance[0, 2], rates[2], of_a, *survival])
    node = predict_node(data)
    found = [node.perfect, node.rate, node.product_rate(0), *node.survival([0.2, 5])]
    assert found == pytest.approx(sums[1:] / sums[0], rel=0.005)


def test_with_many_faults_it_is_the_papers_formula_at_the_truth():
    data, _ = draw(np.random.default_rng(2), (20_000, 20_000, 20_000), 0.5, 2e4, (1e5, 5e4))
    node, unseen = predict_node(data), 20_000 - data.seen[2]
    # The rate's standard error is about 2%.
    assert node.rate == pytest.approx(unseen * 0.5 / 1.7e5, rel=0.08)
    assert node.survival(50) == pytest.approx((1 + 50 / 1.7e5) ** (-0.5 * unseen), abs=0.03)


@pytest.mark.parametrize(
    "rows",
    [
        [(1, nan, 0)],
        [(1, nan, 0), (2, nan, 0), (nan, 3, 0)],
        [(1, 2, 1), (2, nan, 0), (3, nan, 0), (nan, 1, 0), (nan, 4, 0)],
    ],
)
@pytest.mark.parametrize("usage", [10, 1e3, 1e6])
def test_a_few_faults_never_make_a_perfect_node(rows, usage):
    data = observed((usage, usage), rows)
    assert fit_pair(data).hidden[2] == 0
    node = predict_node(data)
    assert node.rate > 0
    assert node.perfect < 0.99


def test_the_prediction_is_calibrated_where_the_model_holds():
    rng, errors = np.random.default_rng(3), []
    for _ in range(200):
        data, rate = draw(rng, rng.poisson((90, 90, 15)), 0.5, 2e4, (6e4, 6e4))
        node = predict_node(data)
        errors.append(node.failure_probability(2e4) + math.expm1(-rate * 2e4))
    # Jeffreys' half a fault, among about nine, errs on the safe side by up to 0.02.
    assert abs(np.mean(errors) - 0.01) < 0.01 + 4 * np.std(errors) / math.sqrt(len(errors))


def test_the_chance_of_a_perfect_node_is_calibrated_when_truths_come_from_the_prior():
    rng, errors = np.random.default_rng(4), []
    while len(errors) < 300:
        found, shape = rng.uniform(), 1 / rng.uniform() - 1
        age = -math.log1p(-found) / shape
        if age < 100:  # Beyond this, rates underflow; it leaves out one truth in a hundred.
            expected = np.array([20, 20, rng.uniform(0, 5) ** 2])
            data, rate = draw(
                rng, rng.poisson(expected / found), shape, 1 / math.expm1(age), (1, 0)
            )
            errors.append(predict_node(data).perfect - (rate == 0))
    assert abs(np.mean(errors)) < 4 * np.std(errors) / math.sqrt(len(errors))


SHARES = st.floats(1e-12, 1) | st.sampled_from([1e-12, 0.5, 1.0])
FAULTS = st.tuples(SHARES, SHARES, st.sampled_from(["a", "b", "a*", "b*", "ab*"]))


@settings(max_examples=40)
@given(st.lists(FAULTS, min_size=1, max_size=6), st.sampled_from([1e-9, 1, 1e9]))
def test_any_log_gets_a_fit_and_a_proper_distribution(faults, ratio):
    rows = [
        (x if "a" in kind else nan, y * ratio if "b" in kind else nan, "*" in kind)
        for x, y, kind in faults
    ]
    data = observed((1, ratio), rows)
    assert np.isfinite(list(fit_pair(data).parameters.values())).all()
    node = predict_node(data)
    curve = node.survival([0, *np.geomspace(1e-6, 1e12, 7), math.inf])
    assert curve[0] == 1 and curve[-1] == node.perfect < 1 and (np.diff(curve) <= 1e-15).all()
    assert node.failure_probability(1e-9 / node.rate) == pytest.approx(1e-9, rel=1e-3)
    chance = 0.1 * (1 - node.perfect)
    assert node.failure_probability(node.time_to(chance)) == pytest.approx(chance)
    assert node.product_rate(0) > node.rate
