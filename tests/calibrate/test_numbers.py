"""The counts that `calibrate` shows, by brute force, and the level of each of its intervals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import relgrow

_rng = np.random.default_rng(1)
COUNTS = pd.DataFrame(
    _rng.poisson(_rng.lognormal(-1, 1.2, (5000, 1)) * _rng.lognormal(-0.3, 0.7, (5000, 3)))
).add_prefix("g")
USAGE = {"g0": 1e5, "g1": 2e5, "g2": 4e5}


@pytest.fixture(scope="module")
def results():
    return [relgrow.calibrate(COUNTS, usage=USAGE, level=level) for level in (0.5, 0.9)]


def test_each_groups_counts(results):
    for row in results[0].groups.itertuples():
        own, others = COUNTS[row.name], COUNTS.drop(columns=row.name).sum(axis=1)
        assert (row.reports, row.faults) == (own.sum(), (own > 0).sum())
        assert row.only_theirs == ((own > 0) & (others == 0)).sum()


def width(table, name):
    return (table[f"{name}_high"] - table[f"{name}_low"]).sum()


@pytest.mark.parametrize(
    "wide",
    [
        lambda x: x.new_faults.high - x.new_faults.low,
        lambda x: x.unseen_share.high - x.unseen_share.low,
        lambda x: width(x.groups, "unseen_share"),
        lambda x: width(x.groups, "unseen_rate"),
        lambda x: width(x.groups, "rate"),
        lambda x: width(x.overlap, "share"),
        lambda x: width(x.discovery, "faults"),
        lambda x: width(x.rates(20), "rate"),
    ],
)
def test_intervals_widen_with_the_level_as_normal_ones_do(results, wide):
    """With so many faults, each estimate is near normal. 1,000 draws give a ratio to about 4%."""
    expected = stats.norm.ppf(0.95) / stats.norm.ppf(0.75)
    assert wide(results[1]) / wide(results[0]) == pytest.approx(expected, rel=0.12)
