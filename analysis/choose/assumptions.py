"""From the user's options and the counts to a Belief, with what is doubtful about it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from scipy.special import betainc

from relgrow.analysis.choose.belief import Belief, Candidate, Release
from relgrow.analysis.choose.priors import PAPER_FOREIGN, PAPER_OWN, SUITE, Prior, parse_prior
from relgrow.analysis.wording import number, some
from relgrow.simulator.errors import InputError, option, suggest

COMMON_PRIORS = ("paper", "feasible")


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """What the user asked for. What is left out is as saved, or else as in the paper."""

    weights: Mapping[str, float] | None = None
    prior: str | None = None
    own_prior: str | None = None
    priors: Mapping[str, str] = field(default_factory=dict)  # by PRODUCT or PRODUCT@PARTITION
    common_prior: str | None = None
    suite: bool = False  # whether the demands are test cases, which have defaults of their own

    def belief(self, release: Release, partitions: Sequence[str], earlier: Belief | None) -> Belief:
        """The belief after `release`, starting from `earlier` if there is one."""
        products = [name for (name,) in release.candidates(1)]
        stated = self._stated_priors(products, partitions)
        priors = dict(earlier.priors) if earlier else {}
        for (product, partition), prior in stated.items():
            paper = PAPER_OWN if is_own(product, partition) else PAPER_FOREIGN
            used = priors.setdefault(
                (product, partition), prior or (SUITE if self.suite else paper)
            )
            if prior and prior != used:
                raise InputError(
                    f"the carried posterior is the prior of {product!r} in partition {partition!r}"
                    f" (it began as {used}), so {prior} cannot be too; give only new products"
                    f" a prior, by name, with {option('priors')}"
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
        texts = {"prior": self.prior, "own_prior": self.own_prior}
        general, own = (None if x is None else parse_prior(x, option(k)) for k, x in texts.items())
        cells = [(product, partition) for product in products for partition in partitions]
        if own and not any(is_own(*cell) for cell in cells):
            raise InputError(f"{option('own_prior')}: no partition bears a product's name")
        places = [*products, *map("@".join, cells)]
        named = {
            known(place, places, f"{option('priors')} names"): parse_prior(text, option("priors"))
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
            return shares_of(self.weights, partitions)
        unequal = earlier and len(set(earlier.weights.values())) > 1
        given = earlier.weights if earlier and unequal else dict.fromkeys(partitions, 1.0)
        return shares_of(given, partitions)

    def _feasible(self, earlier: Belief | None) -> bool:
        if self.common_prior is None:
            return earlier.feasible if earlier else self.suite
        lead = f"{option('common_prior')} is"
        feasible = known(self.common_prior, COMMON_PRIORS, lead) == "feasible"
        had_pairs = earlier and any(release.candidates(2) for release in earlier.releases)
        if earlier and had_pairs and feasible != earlier.feasible:
            raise InputError(
                f"{lead} {self.common_prior!r}, but the carried posterior began with the common"
                f" prior {COMMON_PRIORS[earlier.feasible]!r}"
            )
        return feasible


def shares_of(weights: Mapping[str, float], partitions: Sequence[str]) -> dict[str, float]:
    """The partitions' weights in their order, scaled to sum to 1."""
    lead = option("weights")
    given = {known(name, partitions, f"{lead} names"): weight for name, weight in weights.items()}
    for name in partitions:
        where = f"{lead}: partition {name!r}"
        if name not in given:
            raise InputError(f"{where} has no weight; give one to every partition (0 will do)")
        if not 0 <= given[name] <= 1e100:
            raise InputError(f"{where} needs a finite weight of 0 or more, not {given[name]:g}")
    total = math.fsum(given[name] for name in partitions)
    if not total:
        raise InputError(f"{lead} are all 0; at least one must be more")
    return {name: given[name] / total for name in partitions}


def is_own(product: str, partition: str) -> bool:
    """A partition is a product's own when it bears that product's name."""
    return product.casefold() == partition.casefold()


def known(name: str, names: Iterable[str], lead: str) -> str:
    """The one of `names` that is `name` but for case. `lead` opens the message if none is."""
    by_case = {each.casefold(): each for each in names}
    if (key := str(name).strip().casefold()) not in by_case:
        raise InputError(f"{lead} {name!r}, which is unknown; {suggest(key, by_case.values())}")
    return by_case[key]


def doubts(belief: Belief, candidates: Sequence[Candidate], suite: bool = False) -> Iterator[str]:
    """Reasons why the ranking may not mean what its reader thinks."""
    partitions = belief.positive_weights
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
    if 0 < len(spared) < len(products) and not suite:
        yield (
            f"No weighted partition is named after {some(spared)}. If the demands are bug reports,"
            " that flatters a product, which is then never tried on its own bugs."
        )


def _rules_out(prior: Prior, demands: int, failures: int) -> bool:
    """Whether the counts have a chance under 1e-4 even at the nearest end of the prior's range."""
    passes = demands - failures
    too_few = passes and betainc(passes, failures + 1, 1 - prior.low) < 1e-4
    return bool(too_few or (failures and betainc(failures, passes + 1, prior.high) < 1e-4))
