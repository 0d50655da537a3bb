"""The choice of modules, against brute force."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import milp

from relgrow.analysis.choose.catalogue import Offer
from relgrow.analysis.choose.modules import ModuleChoice
from relgrow.simulator.errors import InputError


def catalogue(random, exponents, rules):
    sizes = random.integers(1, 5, random.integers(1, 6))
    total, unit = int(sizes.sum()), random.choice([1e-9, 1, 1e9])
    whole = random.random() < 0.5

    def others(most):
        return frozenset(random.choice(total, random.integers(1, most + 1)).tolist())

    return tuple(
        Offer(
            module=f"m{module}",
            product=f"p{product}",
            cost=unit * (random.integers(0, 6) if whole else 10 ** random.uniform(-3, 6)),
            failure_rate=10 ** random.uniform(*exponents) * (random.random() > 0.05),
            sojourn_time=random.uniform(0.5, 2),
            requires=(others(3),) if random.random() < rules else (),
            excludes=others(1) if random.random() < rules else frozenset(),
        )
        for module, size in enumerate(sizes)
        for product in range(size)
    )


def every_choice(offers, call_rate, linear):
    """The cost and failure rate of each choice that obeys the rules."""
    modules = itertools.groupby(range(len(offers)), key=lambda index: offers[index].module)
    for chosen in map(set, itertools.product(*(list(group) for _, group in modules))):
        picked = [offers[index] for index in chosen]
        if all(not x.excludes & chosen and all(y & chosen for y in x.requires) for x in picked):
            load = math.fsum(x.failure_rate * x.sojourn_time for x in picked)
            rate = call_rate * (load if linear else -math.expm1(-load))
            yield math.fsum(x.cost for x in picked), rate


def check_against_brute_force(seed, exponents, rules):
    random = np.random.default_rng(seed)
    offers, linear = catalogue(random, exponents, rules), bool(seed % 2)
    choices = list(every_choice(offers, 3.0, linear))
    given = {"offers": offers, "call_rate": 3.0, "linear": linear}
    if not choices:
        with pytest.raises(InputError, match="whatever the limit"):
            _ = ModuleChoice(**given, max_failure_rate=1).safest
        return
    lowest = min(rate for _, rate in choices)
    safest = ModuleChoice(**given, max_failure_rate=0).safest
    assert safest.failure_rate == pytest.approx(lowest, rel=1e-11, abs=0)
    # On a choice's rate and a hair below it, where a solver's tolerance would decide.
    edge = choices[random.integers(len(choices))][1]
    for limit in edge, edge * (1 - 1e-10), edge * 1.3, lowest * 0.99:
        best = ModuleChoice(**given, max_failure_rate=limit).best
        within = [(cost, rate) for cost, rate in choices if rate <= limit * (1 + 1e-12)]
        if within:
            cost = min(within)[0]
            rate = min(rate for other, rate in within if other <= cost * (1 + 1e-14))
            assert (best.cost, best.failure_rate) == pytest.approx((cost, rate), rel=1e-11, abs=0)
        else:
            assert best is None


@pytest.mark.parametrize("rules", [0, 0.15])
@pytest.mark.parametrize("exponents", [(-12, -11), (-7, -5), (-1, 0), (-12, 0)])
def test_the_choice_equals_brute_force(exponents, rules):
    for seed in range(12):
        check_against_brute_force(seed, exponents, rules)


@pytest.mark.parametrize("seed", range(4))
def test_the_curve_has_every_step(seed):
    offers = catalogue(np.random.default_rng(seed), (-10, -7), 0)
    steps = []
    for cost, rate in sorted(every_choice(offers, 1, False), key=lambda choice: choice[::-1]):
        if not steps or cost < steps[-1][1] * (1 - 1e-14):
            steps.append((rate, cost))
    curve = ModuleChoice(offers=offers, call_rate=1, max_failure_rate=1e-8).curve
    assert curve[["limit", "cost"]].to_numpy() == pytest.approx(np.array(steps), rel=1e-12, abs=0)
    assert curve["exact_to_next"].all()


def large(modules, seed=3):
    random = np.random.default_rng(seed)
    costs = random.integers(1, 40, (modules, 10))
    rates = 1e-9 / costs * random.uniform(0.7, 1.4, costs.shape)
    offers = tuple(
        Offer(module=f"m{i}", product=f"p{j}", cost=float(costs[i, j]), failure_rate=rates[i, j])
        for i, j in np.ndindex(costs.shape)
    )
    return offers, costs, rates


def least_rate_by_cost(costs, rates):
    """Dynamic programming over whole costs."""
    least = np.full(costs.max(axis=1).sum() + 1, np.inf)
    least[0] = 0
    for row in zip(costs, rates, strict=True):
        least = np.min([np.roll(least, c) + r for c, r in zip(*row, strict=True)], axis=0)
    return least


@pytest.mark.parametrize("limit", [6e-9, 2e-8])
def test_200_modules_equal_dynamic_programming(limit):
    offers, costs, rates = large(200)
    least = least_rate_by_cost(costs, rates)
    cost = np.flatnonzero(least <= limit)[0]
    best = ModuleChoice(offers=offers, call_rate=1, max_failure_rate=limit, linear=True).best
    assert (best.cost, best.failure_rate) == pytest.approx((cost, least[cost]), rel=1e-12, abs=0)


def test_a_long_curve_stops_at_50_true_points():
    offers, costs, rates = large(8)
    least = least_rate_by_cost(costs, rates)
    curve = ModuleChoice(offers=offers, call_rate=1, max_failure_rate=1e-9, linear=True).curve
    assert len(curve) == 50
    assert not curve["exact_to_next"].all()
    assert list(curve["cost"]) == [np.argmax(least <= x * (1 + 1e-12)) for x in curve["limit"]]


def twins(count, cheap, dear):
    return tuple(
        Offer(module=f"m{index}", product=f"p{cost}", cost=cost, failure_rate=rate)
        for index in range(count)
        for cost, rate in ((1.0, cheap), (2.0, dear))
    )


def test_countless_choices_a_hair_over_the_limit_are_all_ruled_out():
    given = {"offers": twins(60, 1e-9, 0), "call_rate": 1, "linear": True}
    assert ModuleChoice(**given, max_failure_rate=30e-9).best.cost == 90
    assert ModuleChoice(**given, max_failure_rate=30e-9 * (1 - 1e-10)).best.cost == 91


def test_the_linear_limit_is_the_stricter():
    given = {"offers": twins(1, 0.5, 0.1), "call_rate": 10, "max_failure_rate": 4}
    exact, linear = ModuleChoice(**given).best, ModuleChoice(**given, linear=True).best
    assert (exact.cost, exact.failure_rate) == pytest.approx((1, 10 * (1 - math.exp(-0.5))))
    assert (linear.cost, linear.failure_rate) == pytest.approx((2, 1))


def test_a_search_with_no_time_says_so():
    choice = ModuleChoice(offers=large(50)[0], call_rate=1, max_failure_rate=3e-9, time_limit=1e-9)
    with pytest.raises(InputError, match="raise time_limit"):
        _ = choice.best


def test_what_compiled_code_prints_is_kept_off_standard_output():
    script = (
        "import ctypes; from relgrow.analysis.choose.solver import solved\n"
        "puts = ctypes.CDLL(None).puts; puts(b'before')\n"
        "solved(lambda: puts(b'noise'))\n"
        "puts(b'after')"
    )
    ran = subprocess.run([sys.executable, "-E", "-c", script], capture_output=True, check=True)
    assert ran.stdout.split() == [b"before", b"after"]


def test_a_search_cut_short_gives_a_choice_within_the_limit_and_a_floor(monkeypatch):
    # With cost falling in step with the rate this is a subset sum, which no search finishes.
    rates = np.random.default_rng(0).uniform(1e-10, 1e-8, (60, 5))
    offers = tuple(
        Offer(module=f"m{i}", product=f"p{j}", cost=110 - 1e10 * rate, failure_rate=rate)
        for (i, j), rate in np.ndenumerate(rates)
    )
    given = {"call_rate": 1, "max_failure_rate": 3e-7, "linear": True}
    monkeypatch.setattr(
        "relgrow.analysis.choose.programme.milp",
        lambda *args, options, **rest: milp(*args, options=options | {"node_limit": 1}, **rest),
    )
    choice = ModuleChoice(offers=offers, **given)
    assert choice.best.failure_rate <= 3e-7 * (1 + 1e-12)
    assert not choice.best.proven
    assert choice.cost_floor == pytest.approx(60 * 110 - 3000)
    assert choice.best.cost >= choice.cost_floor
