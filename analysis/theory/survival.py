"""The chance that faults still fail a node, one at a time and in pairs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from math import comb

import numpy as np

from relgrow.analysis.theory.exposure import counted_demands
from relgrow.analysis.theory.quadrature import Atoms
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.model import Model, Node

# Stands for log 0: its exponential is 0, but no demands times it is still 0.
LOG_ZERO = -800.0


def log_miss(p: Floats, poisson: bool) -> Floats:
    """The log of the chance that one demand brings no report: log(1 − p), or −p."""
    if poisson:
        return -p
    return np.log1p(-p, out=np.full(p.shape, LOG_ZERO), where=p < 1)


def _subsets(items: tuple[int, ...], least: int = 0) -> Iterator[tuple[int, ...]]:
    for size in range(least, len(items) + 1):
        yield from combinations(items, size)


class Survival:
    """For one node in the hands of one group, at `times`.

    The chance that a fault fails the node is Σ_S c_S u_S over sets S of its products, where u_S is
    the chance that no user of a product in S has reported it. Sets that have the same users are
    merged into one *term*.
    """

    def __init__(self, model: Model, group: int, node: Node, times: Floats) -> None:
        self.model, self.node = model, node
        self.demands, self.mixing = counted_demands(model, group, times)
        self._profiles = [stream.profile for stream in model.streams]
        runs = [model.groups[stream.group].node.runs for stream in model.streams]
        heard = {x: np.array([x in own for own in runs], dtype=bool) for x in node.runs}
        self._terms = defaultdict(list)
        for subset in _subsets(node.runs):
            users = np.any([np.zeros(len(runs), dtype=bool), *(heard[x] for x in subset)], axis=0)
            self._terms[users.tobytes()].append(subset)
        self.term_count = sum(any(users) for users in self._terms)

    def reporting(self, atoms: Atoms) -> Floats:
        """(streams, atoms): p = r q."""
        profiles = self.model.profiles
        cells = np.ix_(np.array(self._profiles, dtype=np.int64), atoms.fault)
        q = profiles.trigger[cells]
        if profiles.exposure is not None:
            q = q + profiles.exposure[cells] * atoms.size
        return np.minimum(q * profiles.report[cells], 1)

    def _coefficients(self, atoms: Atoms) -> Iterator[tuple[Bools, Floats]]:
        """Each term's streams and its c, by inclusion and exclusion over the sets X that fail."""
        faults, least = self.model.faults, self.node.fails_at
        has = faults.has[:, atoms.fault]
        fixable = has * faults.fix[:, atoms.fault]
        by_subset: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros(len(atoms)))
        for failing in _subsets(self.node.runs, least):
            sign = (-1) ** (len(failing) - least) * comb(len(failing) - 1, least - 1)
            for subset in _subsets(failing):
                factors = [fixable[x] if x in subset else has[x] - fixable[x] for x in failing]
                by_subset[subset] += sign * np.prod(factors, axis=0)
        for users, subsets in self._terms.items():
            yield np.frombuffer(users, dtype=bool), np.sum([by_subset[s] for s in subsets], axis=0)

    def chances(self, atoms: Atoms) -> tuple[Floats, Floats]:
        """(times, atoms): that the fault still fails the node, and that it no longer does."""
        miss = log_miss(self.reporting(atoms), self.model.poisson)
        there, gone = np.zeros((2, len(self.demands), len(atoms)))
        for users, coefficient in self._coefficients(atoms):
            log_unreported = self.demands[:, users] @ miss[users]
            there += coefficient * np.exp(log_unreported)
            gone -= coefficient * np.expm1(log_unreported)
        if self.mixing is not None:
            there, gone = self.mixing @ there, self.mixing @ gone
        return np.clip(there, 0, 1), np.clip(gone, 0, 1)

    def covariances(self, atoms: Atoms) -> Iterator[Floats]:
        """For each time, (atoms, atoms): the covariance of two different faults' being there.

        It comes from u_il / (u_i u_l) = Π_k (1 − p_ik p_lk / ((1 − p_ik)(1 − p_lk)))^T_k, for
        regular demands and a constant delay.
        """
        p = self.reporting(atoms)
        miss = log_miss(p, poisson=False)
        odds = p / np.maximum(1 - p, 1e-100)
        terms = [
            (users, coefficient * np.exp(self.demands[:, users] @ miss[users]))
            for users, coefficient in self._coefficients(atoms)
            if users.any()
        ]
        # Streams that tick together and are in the same terms share one matrix.
        clocks: dict[tuple[object, ...], tuple[int, Floats]] = {}
        for k, stream in enumerate(self.model.streams):
            key = (stream.rate, stream.start, stream.end, stream.carry, *(u[k] for u, _ in terms))
            first, total = clocks.setdefault(key, (k, np.zeros((len(atoms), len(atoms)))))
            ratio = stream.count / self.model.streams[first].count
            total += ratio * log_miss(np.outer(odds[k], odds[k]), poisson=False)
        firsts = [first for first, _ in clocks.values()]
        matrices = np.array([total for _, total in clocks.values()])
        for time, demands in enumerate(self.demands):
            covariance = np.zeros((len(atoms), len(atoms)))
            for (users, left), (others, right) in product(terms, repeat=2):
                shared = (demands * (users & others))[firsts]
                if shared.any():
                    excess = np.expm1(np.tensordot(shared, matrices, axes=1))
                    covariance += np.outer(left[time], right[time]) * excess
            yield covariance
