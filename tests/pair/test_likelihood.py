"""The extended Littlewood likelihood and its maximum."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pair.pair_samples import draw, nan, observed
from scipy import integrate, optimize, stats

from relgrow.analysis.pair.likelihood import fit_pair, log_likelihood

USAGE = 10.0, 6.0
ROWS = [
    (0.5, nan, 0),
    (7.0, nan, 0),
    (nan, 2.0, 0),
    (3.0, nan, 1),
    (nan, 5.5, 1),
    (1.0, 4.0, 1),
    (9.0, 0.2, 1),
]


def integrated(faults, shape, rate):
    """The likelihood from its definition: exponential times, integrated over each fault's rate."""

    def chance(times, present):
        def given(phi):
            terms = [
                math.exp(-phi * usage) if math.isnan(time) else phi * math.exp(-phi * time)
                for time, usage, has in zip(times, USAGE, present, strict=True)
                if has
            ]
            return math.prod(terms) * math.exp(-rate * phi) * phi ** (shape - 1)

        area = integrate.quad(given, 0, np.inf, epsabs=0, epsrel=1e-10)[0]
        return math.log(area * rate**shape / math.gamma(shape))

    total = 0.0
    for count, present in zip(faults, [(1, 0), (0, 1), (1, 1)], strict=True):
        seen = [
            row[:2]
            for row in ROWS
            if tuple(bool(row[2]) or not math.isnan(time) for time in row[:2]) == present
        ]
        total += math.log(math.perm(count, len(seen)))
        total += sum(chance(times, present) for times in seen)
        total += (count - len(seen)) * chance((nan, nan), present)
    return total


@pytest.mark.parametrize(
    ("faults", "shape", "rate"),
    [((2, 1, 4), 1.0, 3.0), ((9, 5, 7), 0.6, 12.0), ((3, 30, 5), 8, 40)],
)
def test_the_likelihood_is_the_integral_over_the_rate(faults, shape, rate):
    found = log_likelihood(observed(USAGE, ROWS), faults, shape, rate)
    assert found == pytest.approx(integrated(faults, shape, rate), abs=1e-7)


def test_fewer_faults_than_were_seen_are_impossible():
    assert log_likelihood(observed(USAGE, ROWS), (2, 1, 3), 1, 1) == -math.inf


def searched(data):
    """The best that a general optimiser finds in the paper's own five parameters."""

    def cost(logs):
        values = np.exp(logs)
        return -log_likelihood(data, data.seen + values[:3], *values[3:])

    starts = [[2, 2, 0, a, a + b] for a in (-2, 2) for b in (-2, 1)]
    return -min(optimize.minimize(cost, start, bounds=[(-14, 14)] * 5).fun for start in starts)


def near(fit):
    """The five parameters at the fit, or far along the way to its limit."""
    values, far = list(fit.parameters.values()), 1e9
    amounts = np.array(values[:3])
    if fit.limit == "jelinski-moranda":
        return amounts + 1e-9, values[3] * far, far
    if fit.limit == "musa-okumoto":
        return amounts * values[3] * far, 1 / far, values[3]
    if fit.limit == "constant-rate":
        return amounts * far, 1.0, far
    return amounts + 1e-9, values[3], values[4]


def test_the_fit_is_never_beaten_and_its_parameters_give_its_likelihood():
    rng, limits = np.random.default_rng(1), set()
    for size, shape, rate in [(40, 0.003, 0.001), (1, 0.5, 0.2), (1, 5, 3), (1, 1, 8)] * 4:
        data, _ = draw(rng, size * np.array([40, 25, 8]), shape, rate, (1, 0.6))
        fit = fit_pair(data)
        assert fit.log_likelihood >= searched(data) - 1e-6
        assert log_likelihood(data, *near(fit)) == pytest.approx(fit.log_likelihood, abs=1e-5)
        limits.add(fit.limit)
    assert limits >= {None, "jelinski-moranda", "musa-okumoto"}


def test_without_growth_the_limit_is_a_constant_rate():
    late = np.linspace(0.5, 1, 6)
    rows = [row for x in late for row in [(10 * x, nan, 0), (nan, 5 * x, 0), (10 * x, nan, 1)]]
    fit = fit_pair(observed((10, 5), rows))
    assert fit.limit == "constant-rate"
    rates = 6 / np.array([10, 5, 15])
    assert list(fit.parameters.values()) == pytest.approx(rates)
    assert fit.log_likelihood == pytest.approx(6 * np.log(rates).sum() - 18)


@pytest.mark.parametrize(
    ("name", "height", "limit", "parameters"),
    [
        ("musa_sys1", -968.9510, "musa-okumoto", {"rate": 1 / 0.000262}),
        ("musa_sys2", -446.8546, None, {"faults_only_a": 114.63, "shape": 0.23653, "rate": 8718.9}),
        ("musa_sys4", -374.6516, None, {"faults_only_a": 53, "shape": 7.1752, "rate": 55563}),
        ("musa_ss2", -2613.6323, "constant-rate", {}),
        ("musa_ss3", -3653.8863, "jelinski-moranda", {}),
        ("ntds_26", -81.8958, "jelinski-moranda", {"faults_only_a": 31.2, "fault_rate": 0.00685}),
    ],
)
def test_with_one_product_it_is_littlewoods_model(shared_data, name, height, limit, parameters):
    log = pd.read_csv(shared_data / f"{name}.csv")
    rows = [(time, nan, 0) for time in log["time"][log["failed"] == 1]]
    fit = fit_pair(observed((log["time"].max(), 0), rows))
    assert (fit.limit, fit.log_likelihood) == (limit, pytest.approx(height, abs=1e-4))
    assert {key: fit.parameters[key] for key in parameters} == pytest.approx(parameters, rel=3e-3)


def test_a_large_sample_gives_back_the_five_parameters():
    rng, truth = np.random.default_rng(2), np.array([3000, 2000, 800, 1.5, 2e4])
    fits = [fit_pair(draw(rng, (3000, 2000, 800), 1.5, 2e4, (2e5, 1e5))[0]) for _ in range(8)]
    errors = np.log([list(fit.parameters.values()) for fit in fits] / truth)
    assert (stats.ttest_1samp(errors, 0).pvalue > 1e-4).all()
    assert np.abs(errors).max() < 0.4


@pytest.mark.parametrize("unit", [1e-25, 1e25])
def test_the_unit_of_usage_does_not_matter(unit):
    data, _ = draw(np.random.default_rng(3), (200, 200, 40), 1, 0.1, (1, 2))
    fit = fit_pair(data)
    scaled = fit_pair(replace(data, times=data.times * unit, usage=data.usage * unit))
    expected = fit.parameters | {"rate": fit.parameters["rate"] * unit}
    assert scaled.parameters == pytest.approx(expected, rel=1e-4, abs=0)
