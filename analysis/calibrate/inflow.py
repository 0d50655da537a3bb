"""Whether the product and its use stayed the same, and the pace of new faults if they did not."""

from itertools import product

import numpy as np
from scipy import special

from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.calibrate.sizes import Sizes
from relgrow.simulator.arrays import Floats

MOST_BINS = 24
# The sd of the log pace's random walk over the whole period, and the median of its prior.
WALKS, USUAL_WALK = np.geomspace(0.06, 2.0, 9), 0.5
# The sd of the noise, and the share of the period for which it lasts.
NOISES, MEMORIES = (0.0, 0.1, 0.2, 0.35, 0.6, 1.0, 1.5), (0.001, 0.05)
# A calm past does not promise a calm future, which gets a step and a further walk of these sd.
NEXT_STEP, NEXT_WALK = 0.25, 0.4
# The pace is (1 − s) ((b + t) / (b + 1))^−k + s, for these b, k and s. So s is the share of today's
# pace that new code keeps up. The first curve is level, and has most of the prior.
CURVES = np.array(
    [(1, 0, 1), *product((0.003, 0.03, 0.3, 3.0), (0.25, 0.5, 1.0, 2.0, 4.0), (0, 0.5, 0.9))]
)
LEVEL_PRIOR = 0.7
RECENT, RECENT_BLOCKS = 0.2, 6


def steadiness(reports: Reports, sizes: Sizes, first: Floats) -> float:
    """A p-value for: every fault was there from the start, and use was steady.

    The first of a fault's n reports is then the least of n uniform times. Where fixes end the
    exposure, the first reports are held against the curve that the sizes give instead.
    """
    if reports.fixed.any():
        grid = np.append(0, np.geomspace(1e-6, 1, 200))
        curve = sizes.found(grid).mean(axis=0)
        ranks = np.interp(first, grid, curve / curve[-1])
    else:
        ranks = 1 - (1 - np.minimum(first, 1)) ** reports.totals
    ranks, root = np.sort(ranks), np.sqrt(len(ranks))
    distance = np.abs(ranks - (np.arange(len(ranks)) + 0.5) / len(ranks)).max() + 0.5 / len(ranks)
    late = 2 * special.ndtr(-abs(ranks.mean() - 0.5) * np.sqrt(12) * root)
    return float(min(1, 2 * late, 2 * special.kolmogorov(distance * root)))


def pace(first: Floats, steps: float, ahead: float, draws: int, rng: np.random.Generator) -> Floats:
    """Draws of the first reports per period, in equal bins that cover `ahead` periods or more.

    log pace = a curve + a random walk + noise, averaged over the curves and the sizes of the last
    two. `steps` is how many the dates can tell apart. Returns draws × bins; a bin is 1 / `bins_of`.
    """
    bins = bins_of(len(first), steps)
    counts = np.histogram(first, bins, (0, 1))[0] + 0.5
    near = np.convolve(np.pad(counts, 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
    edges = np.arange(bins + int(np.ceil(ahead * bins)) + 1) / bins
    middles, curves = (edges[1:] + edges[:-1]) / 2, _log_curves(edges)
    surprises = np.log(counts * bins) - curves[:, :bins]
    surprises -= (levels := surprises.mean(axis=1, keepdims=True))

    heights, futures = [], []
    earlier, apart = np.minimum.outer(middles, middles), np.abs(middles - middles[:, None])
    for walk, noise, memory in product(WALKS, NOISES, MEMORIES):
        joint = 25 + walk**2 * earlier + noise**2 * np.exp(-apart / memory)
        joint += (earlier > 1) * (NEXT_STEP**2 + NEXT_WALK**2 * (earlier - 1))
        inverse = np.linalg.inv(joint[:bins, :bins] + np.diag(1 / near))
        misfit = ((surprises @ inverse) * surprises).sum(axis=1) - np.linalg.slogdet(inverse)[1]
        heights.append(-(misfit + np.log(walk / USUAL_WALK) ** 2) / 2)
        gain = joint[bins:, :bins] @ inverse
        futures.append((gain, joint[bins:, bins:] - gain @ joint[:bins, bins:]))
    prior = np.log(np.where(CURVES[:, 1], (1 - LEVEL_PRIOR) / (len(CURVES) - 1), LEVEL_PRIOR))
    chances = special.softmax(np.array(heights) + prior)
    spread, curve = np.divmod(rng.choice(chances.size, draws, p=chances.ravel()), len(CURVES))
    logs = curves[curve, bins:] + levels[curve]
    for index in np.unique(spread):
        (gain, covariance), rows = futures[index], spread == index
        luck = rng.standard_normal((rows.sum(), len(gain))) @ np.linalg.cholesky(covariance).T
        logs[rows] += surprises[curve[rows]] @ gain.T + luck
    return np.asarray(np.exp(logs))


def bins_of(faults: int, steps: float) -> int:
    return int(np.clip(min(faults / 6, steps), 4, MOST_BINS))


def _log_curves(edges: Floats) -> Floats:
    """Curves × bins: the log of each curve's mean in each bin."""
    points = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(16) + 0.5) / 16
    scale, power, steady = CURVES.T[:, :, None, None]
    falling = ((scale + points) / (scale + 1)) ** -power
    return np.asarray(np.log(((1 - steady) * falling + steady).mean(axis=2)))


def recent_share(reports: Reports, draws: int, rng: np.random.Generator) -> Floats | None:
    """Draws of the share of today's reports that are of new faults, from the latest fifth.

    None if the rows are totals by fault, whose dates do not say when the repeats came.
    """
    assert reports.timeline is not None
    order = np.argsort(reports.timeline.times, kind="stable")
    cells = reports.fault * len(reports.groups) + reports.group
    if reports.count.max() > 1 and len(np.unique(cells)) == len(cells):
        return None
    firsts = np.unique(reports.fault[order], return_index=True)[1]
    ends = np.cumsum(reports.count[order])
    edges = ends[-1] * np.linspace(1 - RECENT, 1, RECENT_BLOCKS + 1)
    new, size = np.histogram(ends[firsts], edges)[0], RECENT * ends[-1]
    share = (new.sum() + 0.5) / (size + 1)
    between = (new * RECENT_BLOCKS / size).var(ddof=1) / 2  # today is one block, not their mean
    variance = max(between, share * (1 - share) / (size + 1))
    spread = np.sqrt(np.log1p(variance / (share * (1 - share)) ** 2) + 0.1**2)
    return np.asarray(special.expit(special.logit(share) + spread * rng.standard_normal(draws)))
