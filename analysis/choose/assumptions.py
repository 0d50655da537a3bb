"""From the user's options and the counts to a Belief, with what is doubtful about it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from scipy.special import betainc

from relgrow.analysis.choose.belief import Belief, Candidate, Release
from relgrow.analysis.choose.priors import PAPER_FOREIGN, PAPER_OWN, Prior, parse_prior
from relgrow.analysis.wording import number, some
from relgrow.simulator.errors import InputError, suggest

COMMON_PRIORS = ("paper", "feasible")


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """What the user asked for. What is left out is as saved, or else as in the paper."""

    weights: Mapping[str, float] | None = None
    prior: str | None = None
    own_prior: str | None = None
    priors: Mapping[str, str] = field(default_factory=dict)  # by PRODUCT or PRODUCT@PARTITION
    common_prior: str | None = None

    def belief(self, release: Release, partitions: Sequence[str], earlier: Belief | None) -> Belief:
        """The belief after `release`, starting from `earlier` if there is one."""
        products = [name for (name,) in release.candidates(1)]
        stated = self._stated_priors(products, partitions)
        priors = dict(earlier.priors) if earlier else {}
        for (product, partition), prior in stated.items():
            default = PAPER_OWN if is_own(product, partition) else PAPER_FOREIGN
            used = priors.setdefault((product, partition), prior or default)
            if prior and prior != used:
                raise InputError(
                    f"the carried posterior is the prior of {product!r} in partition {partition!r}"
                    f" (it began as {used}), so {prior} cannot be too; give priors only for new"
                    " products, by name"
                )
        return Belief(
            priors=priors,
            weights=self._weights(partitions, earlier),
            feasible=self._feasible(earlier),
            releases=(*earlier.releases, release) if earlier else (release,),
        )

    def _stated_priors(
        self, products: Sequence[str], partitions: Sequence[str]
    ) -> dict[tuple[str, str], Prior | None]:
        general, own = (None if x is None else parse_prior(x) for x in (self.prior, self.own_prior))
        cells = [(product, partition) for product in products for partition in partitions]
        if own and not any(is_own(*cell) for cell in cells):
            raise InputError("an own prior is given, but no partition bears a product's name")
        places = [*products, *map("@".join, cells)]
        named = {
            known(place, places, "a prior is given for"): parse_prior(text)
            for place, text in self.priors.items()
        }
        return {
            cell: named.get("@".join(cell))
            or (own if is_own(*cell) else None)
            or named.get(cell[0], general)
            for cell in cells
        }

    def _weights(self, partitions: Sequence[str], earlier: Belief | None) -> dict[str, float]:
        if self.weights:
            given = {
                known(name, partitions, "a weight is given for partition"): weight
                for name, weight in self.weights.items()
            }
        elif earlier and len(set(earlier.weights.values())) > 1:
            given = dict(earlier.weights)
        else:
            given = dict.fromkeys(partitions, 1.0)
        for name in partitions:
            if name not in given:
                raise InputError(
                    f"partition {name!r} has no weight; give one to every partition (0 will do)"
                )
            if not 0 <= given[name] <= 1e100:
                raise InputError(
                    f"the weight of partition {name!r} must be 0 or more and finite,"
                    f" not {given[name]:g}"
                )
        total = math.fsum(given[name] for name in partitions)
        if not total:
            raise InputError("the weights are all 0; at least one must be more")
        return {name: given[name] / total for name in partitions}

    def _feasible(self, earlier: Belief | None) -> bool:
        if self.common_prior is None:
            return bool(earlier and earlier.feasible)
        feasible = known(self.common_prior, COMMON_PRIORS, "the common prior is") == "feasible"
        had_pairs = earlier and any(release.candidates(2) for release in earlier.releases)
        if earlier and had_pairs and feasible != earlier.feasible:
            raise InputError(
                f"the carried posterior began with the common prior"
                f" {COMMON_PRIORS[earlier.feasible]!r}, so it cannot be {self.common_prior!r}"
            )
        return feasible


def is_own(product: str, partition: str) -> bool:
    """A partition is a product's own when it bears that product's name."""
    return product.casefold() == partition.casefold()


def known(name: str, names: Iterable[str], lead: str) -> str:
    """The one of `names` that is `name` but for case. `lead` opens the message if none is."""
    by_case = {each.casefold(): each for each in names}
    if (key := str(name).strip().casefold()) not in by_case:
        raise InputError(f"{lead} {name!r}, which is unknown; {suggest(key, by_case.values())}")
    return by_case[key]


def doubts(belief: Belief, candidates: Sequence[Candidate]) -> Iterator[str]:
    """Reasons why the ranking may not mean what its reader thinks."""
    partitions = [name for name, weight in belief.weights.items() if weight]
    products = list(dict.fromkeys(name for candidate in candidates for name in candidate))
    *before, latest = belief.releases
    if same := next((each for each in before if each.counts == latest.counts), None):
        yield (
            f"{latest.source} has the same counts as {same.source}, which the carried posterior"
            " holds already; unless these are new tests, they are now counted twice."
        )
    untested = [
        f"{' + '.join(candidate)} in {partition!r}"
        for candidate in candidates
        for partition in partitions
        if not belief.counts(candidate, partition)[0]
    ]
    if untested:
        yield f"With no demands, the prior alone speaks for {some(untested)}."
    conflicts = [
        f"{product} in {partition!r} ({failures:,} of {demands:,} failed, against"
        f" {number(prior.low)} to {number(prior.high)})"
        for product in products
        for partition in partitions
        for prior in [belief.priors[product, partition]]
        for demands, failures in [belief.counts((product,), partition)]
        if _rules_out(prior, demands, failures)
    ]
    if conflicts:
        yield f"The counts lie far outside the prior's range for {some(conflicts)}; widen it."
    spared = [name for name in products if not any(is_own(name, each) for each in partitions)]
    if 0 < len(spared) < len(products):
        yield (
            f"No weighted partition is named after {some(spared)}. If the demands are bug reports,"
            " that flatters a product, which is then never tried on its own bugs."
        )


def _rules_out(prior: Prior, demands: int, failures: int) -> bool:
    """Whether the counts have a chance under 1e-4 even at the nearest end of the prior's range."""
    passes = demands - failures
    too_few = passes and betainc(passes, failures + 1, 1 - prior.low) < 1e-4
    return bool(too_few or (failures and betainc(failures, passes + 1, prior.high) < 1e-4))
