"""All that is believed about the products: priors, and the counts seen since.

A posterior is its prior times the likelihood of the counts, so keeping both keeps it exactly, and
adding a release's counts is the same as using the last posterior as the next prior.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from relgrow.analysis.choose.distribution import PfdDistribution
from relgrow.analysis.choose.posterior import JointPosterior, single_posterior
from relgrow.analysis.choose.priors import Prior

Candidate = tuple[str, ...]  # one product, or two
Cell = tuple[Candidate, str]  # a candidate and a partition
Counts = tuple[int, ...]  # (demands, failures), or (demands, only_a, only_b, both)


@dataclass(frozen=True)
class Release:
    """The tests of one release: counts for products and for pairs, by partition."""

    source: str
    counts: Mapping[Cell, Counts]

    def candidates(self, size: int) -> list[Candidate]:
        """The products (size 1) or pairs (size 2), in the order first met."""
        return list(dict.fromkeys(names for names, _ in self.counts if len(names) == size))

    def find(self, candidate: Candidate, partition: str) -> Counts | None:
        """The counts, whichever way round a pair was written."""
        if found := self.counts.get((candidate, partition)):
            return found
        found = self.counts.get((candidate[::-1], partition))
        return found and (found[0], found[2], found[1], found[3])


def largest_samples(pairs: Mapping[Cell, Counts]) -> dict[Cell, Counts]:
    """Each product's counts. Its pairs were run on overlapping demands, which must not be added.

    Of equally large samples, the one with most failures is taken.
    """
    products: dict[Cell, Counts] = {}
    for (pair, partition), (demands, only_a, only_b, both) in pairs.items():
        for product, alone in zip(pair, (only_a, only_b), strict=True):
            cell = (product,), partition
            products[cell] = max(products.get(cell, (0, 0)), (demands, alone + both))
    return products


@dataclass(frozen=True, kw_only=True)
class Belief:
    """Priors by product and partition, the partitions' weights, and every release's counts."""

    priors: Mapping[tuple[str, str], Prior]
    weights: Mapping[str, float]  # they sum to 1
    feasible: bool
    releases: tuple[Release, ...]

    @property
    def positive_weights(self) -> dict[str, float]:
        """The weights of the partitions that count."""
        return {name: weight for name, weight in self.weights.items() if weight}

    def counts(self, candidate: Candidate, partition: str) -> Counts:
        """The counts summed over the releases; empty if the candidate was never tested there."""
        found = (release.find(candidate, partition) for release in self.releases)
        return tuple(map(sum, zip(*filter(None, found), strict=True)))

    def joint(self, pair: Candidate, partition: str) -> JointPosterior:
        """The posterior of (p_A, p_B, p_AB) in one partition."""
        demands, only_a, only_b, both = self.counts(pair, partition)
        posterior = JointPosterior(
            prior_a=self.priors[pair[0], partition],
            prior_b=self.priors[pair[1], partition],
            only_a=only_a,
            only_b=only_b,
            both=both,
            neither=demands - only_a - only_b - both,
            feasible=self.feasible,
        )
        return self._known.setdefault(posterior, posterior)

    def pfd(self, candidate: Candidate, partition: str) -> PfdDistribution:
        """The posterior of a product's or a 1-out-of-2 pair's pfd in one partition."""
        if len(candidate) == 2:
            return self.joint(candidate, partition).p_ab
        prior = self.priors[candidate[0], partition]
        return single_posterior(prior, *self.counts(candidate, partition))

    @cached_property
    def _known(self) -> dict[JointPosterior, JointPosterior]:
        """Equal posteriors share one object, and so are integrated once."""
        return {}
