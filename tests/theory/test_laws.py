"""Our distributions against SciPy's, far into both tails."""

import math

import numpy as np
import pytest
from scipy import special, stats

from relgrow.analysis.theory.laws import law
from relgrow.simulator.model import Distribution

LEVELS = np.array([0, 1e-20, 1e-12, 0.01, 0.3, 0.5, 0.9, 1 - 1e-9, 1])
CASES = {
    "gamma": ((0.4, 20), stats.gamma(0.4, scale=0.05)),
    "lognormal": ((-3, 2), stats.lognorm(2, scale=math.exp(-3))),
    "exponential": ((4,), stats.expon(scale=0.25)),
    "uniform": ((2, 5), stats.uniform(2, 3)),
    "loguniform": ((1e-4, 3), stats.loguniform(1e-4, 3)),
    "pareto": ((1.5, 2), stats.pareto(1.5, scale=2)),
    "weibull": ((0.7, 3), stats.weibull_min(0.7, scale=3)),
    "beta": ((2, 30), stats.beta(2, 30)),
    "normal": ((1, 2), stats.norm(1, 2)),
}


@pytest.mark.parametrize("family", CASES)
def test_each_function_is_scipys(family):
    parameters, theirs = CASES[family]
    ours = law(Distribution(family, parameters))
    x = np.array([-np.inf, -1, 0, 1e-9, 1e-3, 0.2, 0.9, 1, 2.5, 4, 20, np.inf])
    for name, at in {"cdf": x, "sf": x, "ppf": LEVELS, "isf": LEVELS}.items():
        assert getattr(ours, name)(at) == pytest.approx(getattr(theirs, name)(at), rel=1e-9, abs=0)
    # Older SciPy takes the logarithm of an sf near 1, which has lost its digits.
    logsf = np.where(theirs.cdf(x) < 0.5, special.log1p(-theirs.cdf(x)), theirs.logsf(x))
    assert ours.logsf(x) == pytest.approx(logsf, rel=1e-9, abs=0)


@pytest.mark.parametrize("mean", [1e-3, 0.8, 40, 3e6])
def test_poisson_quantiles_are_scipys(mean):
    levels = (np.arange(256) + 0.5) / 256
    ours = law(Distribution("poisson", (mean,))).ppf(levels)
    assert ours.tolist() == stats.poisson.ppf(levels, mean).tolist()
