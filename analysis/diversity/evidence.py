"""What paired histories say about the gap.

A history's difference D is a user's pfd with average users minus that with the real ones. It is
often 0, and can be very skewed, so neither test here is a t-test.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relgrow.analysis.summaries.streaming import Moments
from relgrow.simulator.arrays import Bools, Floats

LEVEL = 0.01
POWER = 0.8
# The λ of the e-values Π (1 + λ D / initial) that the test by betting averages.
BET_SIZES = 0.9 / 2.0 ** np.arange(12)
# With fewer histories that differ than this, their variance is not trusted.
ENOUGH_DIFFERING = 30


class GapTest:
    """The differences of each user at the horizon. It takes them in batches, and merges with +=."""

    def __init__(self, users: int) -> None:
        self.moments = Moments((users,))
        self.differing = np.zeros(users, dtype=np.int64)
        # The log e-values for a negative gap, and for a positive one.
        self._log_e = np.zeros((2, len(BET_SIZES), users))

    def add(self, differences: Floats, initial: Floats) -> None:
        """Both are (histories, users). No difference can exceed that history's `initial` pfd."""
        self.moments.add(differences)
        self.differing += np.count_nonzero(differences, axis=0)
        history, user = np.nonzero(differences)
        scaled = np.clip(differences[history, user] / initial[history, user], -1, 1)
        for side, sign in enumerate((-1, 1)):
            for index, size in enumerate(BET_SIZES):
                gains = np.log1p(sign * size * scaled)
                self._log_e[side, index] += np.bincount(user, gains, len(self.differing))

    def __iadd__(self, other: Self) -> Self:
        self.moments += other.moments
        self.differing += other.differing
        self._log_e += other._log_e
        return self

    @property
    def _critical(self) -> float:
        return float(-special.ndtri(LEVEL / len(self.differing)))

    @property
    def _variance(self) -> Floats:
        return np.asarray(np.nan_to_num(self.moments.sd) ** 2)

    def positive(self) -> Bools:
        """Whether (Σ D − max D) / √Σ D² is significant, with the level shared among the users.

        For differences of one size this is McNemar's test with its continuity correction. It
        cannot exceed the root of the number of histories that differ, so a few prove nothing.
        """
        count, mean = self.moments.count, self.moments.mean
        squares = (count - 1) * self._variance + count * mean**2
        excess = count * mean - self.moments.most
        return np.asarray((excess > self._critical * np.sqrt(squares)) & (squares > 0))

    def proven(self) -> Bools:
        """(2, users): whether the gap is shown to be negative, and to be positive.

        This is a test by betting. If the gap is not so, each Π (1 ± λ D / initial) has a mean of at
        most 1, and so has their average over λ: it is an e-value. By Markov's inequality that
        reaches 1/α with probability at most α, for any law of D and any number of histories.
        """
        log_e = special.logsumexp(self._log_e, axis=1) - math.log(len(BET_SIZES))
        return np.asarray(log_e >= math.log(log_e.size / LEVEL))

    def verdicts(self, exact: Floats) -> NDArray[np.str_]:
        """Of the `exact` gap only one thing is used: whether it is 0."""
        negative, positive = self.proven()
        zero = exact == 0
        return np.select(
            [negative | (positive & zero), zero, self.positive()],
            ["contradicted", "no_gap", "confirmed"],
            "inconclusive",
        )

    def replications_needed(self, exact: Floats, unpaired: Floats, initial: Floats) -> Floats:
        """The histories with which `positive` has 80% power; inf where the `exact` gap is 0.

        `unpaired` is the variance that D would have without common random numbers. Where too few
        histories differed it stands in for the variance, and the `initial` pfd limits max D.
        """
        enough = self.differing >= ENOUGH_DIFFERING
        variance = np.where(enough, self._variance, unpaired)
        reach = self._critical * np.sqrt(variance + exact**2)
        reach += special.ndtri(POWER) * np.sqrt(variance)
        with np.errstate(all="ignore"):
            # The size of a rare difference is its variance over its mean.
            unseen = np.where(enough, 0, np.minimum(unpaired / exact, initial))
            largest = np.maximum(self.moments.most, unseen)
            # n gap − max D = √n reach, solved for √n.
            root = (reach + np.sqrt(reach**2 + 4 * exact * largest)) / (2 * exact)
            return np.where(exact > 0, np.ceil(root**2), np.inf)
