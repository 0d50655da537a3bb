"""Priors for a probability of failure on demand."""

import math
import re
from dataclasses import dataclass

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, suggest

FORMS = {"uniform": "uniform:LOW,HIGH", "beta": "beta:A,B", "log-uniform": "log-uniform:LOW,HIGH"}
# Past these limits the integration cannot hold its accuracy in double precision.
SMALLEST_SHAPE, LARGEST_SHAPE = 0.1, 1e12
SMALLEST_BOUND = 1e-30
NARROWEST_RANGE = 1e-6


@dataclass(frozen=True)
class Prior:
    """A density in proportion to p^(a − 1) (1 − p)^(b − 1) between `low` and `high`."""

    family: str
    a: float = 1.0
    b: float = 1.0
    low: float = 0.0
    high: float = 1.0

    @property
    def parameters(self) -> tuple[float, float]:
        """The two numbers that follow the family's name."""
        return (self.a, self.b) if self.family == "beta" else (self.low, self.high)

    def __str__(self) -> str:
        """The text that `parse_prior` turns back into exactly this prior."""
        return f"{self.family}:{','.join(repr(x).removesuffix('.0') for x in self.parameters)}"

    def log_density(self, p: Floats, not_p: Floats) -> Floats:
        """Up to a constant, inside the range. `not_p` is 1 − p, free of cancellation."""
        return log_power(p, self.a - 1) + log_power(not_p, self.b - 1)


def log_power(base: Floats, exponent: float) -> Floats:
    """log(base^exponent), where 0^0 is 1."""
    return exponent * np.log(base) if exponent else np.zeros(())


def parse_prior(text: str, given_as: str = "prior") -> Prior:
    """Read `uniform`, `uniform:LOW,HIGH`, `beta:A,B` or `log-uniform:LOW,HIGH`.

    An error begins with `given_as`, such as the option's name.
    """
    lead = f"{given_as} {text!r}"
    name, _, rest = str(text).strip().removesuffix(")").replace("(", ":", 1).partition(":")
    family = re.sub(r"^log[ _]?u", "log-u", name.strip().lower())
    if family not in FORMS:
        raise InputError(f"{lead}: unknown family {name!r}; {suggest(name, FORMS)}")
    if family == "uniform" and not rest.strip():
        return Prior(family)
    try:
        first, second = map(float, rest.split(","))
    except ValueError:
        raise InputError(f"{lead}: write it as {FORMS[family]}, with two numbers") from None
    if problem := _problem(family, first, second):
        raise InputError(f"{lead}: {problem}")
    if family == "beta":
        return Prior(family, a=first, b=second)
    return Prior(family, a=float(family == "uniform"), low=first, high=second)


def _problem(family: str, first: float, second: float) -> str | None:
    if family == "beta":
        if all(SMALLEST_SHAPE <= shape <= LARGEST_SHAPE for shape in (first, second)):
            return None
        return f"A and B must be between {SMALLEST_SHAPE:g} and {LARGEST_SHAPE:g}"
    if not 0 <= first < second <= 1:
        return "it needs 0 ≤ LOW < HIGH ≤ 1"
    if (first if family == "log-uniform" else first or second) < SMALLEST_BOUND:
        return f"its bounds must be at least {SMALLEST_BOUND:g} (a uniform one may start at 0)"
    if math.isclose(first, second, rel_tol=NARROWEST_RANGE):
        return "LOW and HIGH must differ by more than one part in a million"
    return None


# Gashi and Popov (2007), Table 2: most of a product's own bug reports make it fail again.
PAPER_OWN = Prior("uniform", low=0.72)
PAPER_FOREIGN = Prior("uniform")
# For test cases: what the prior of `choose system` says of one product.
SUITE = Prior("beta", a=0.75, b=0.75)
