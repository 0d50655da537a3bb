"""The analysis against the papers' tables, and against values that were worked out elsewhere."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from relgrow.analysis.fit.fitting import fit_models
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.pair.constancy import check_constancy
from relgrow.analysis.testers.profile import best_profile
from relgrow.scenarios.bundled import example_path
from relgrow.studies.choose.modules import choose_modules
from relgrow.studies.choose.products import choose_pair, choose_single
from relgrow.studies.diversity.study import diversity_gap
from relgrow.studies.pair.study import pair
from relgrow.studies.run.theory import closed_form
from relgrow.studies.verify.cases import (
    PAIR,
    THREE_FAULTS,
    TWO_SPECIALISTS,
    UNKNOWN_REPORTING,
    Check,
    Keys,
    single,
)

# Bishop et al. (2007), Table 2: the 90% bounds of β, by the product reported in and the other.
BETA_BOUNDS = {
    ("IB", "PG"): 0.132,
    ("PG", "IB"): 0.092,
    ("IB", "MS"): 0.145,
    ("OR", "PG"): 0.679,
    ("MS", "PG"): 0.511,
    ("OR", "MS"): 0.436,
}
# Gashi and Popov (2007), Table 4: the 99th percentiles, recomputed from the paper's own inputs.
PAIR_PERCENTILES = {
    ("PG", "IB"): 0.1340,
    ("PG", "OR"): 0.1919,
    ("PG", "MS"): 0.2159,
    ("IB", "OR"): 0.1331,
    ("IB", "MS"): 0.1590,
    ("OR", "MS"): 0.1328,
}


def _close(name: str, expected: float, got: float, share: float = 1e-7) -> Check:
    return Check(name, expected, float(got), share * abs(expected))


def closed_forms() -> Iterator[Check]:
    web = closed_form(THREE_FAULTS).iloc[-3]
    yield _close("closed form: mean pfd", 0.001722534753, web["expected_pfd"])
    yield _close("closed form: sd, with covariances", 0.001948061218, web["expected_sd"])
    yield _close("closed form: a pair", 0.001187570406, closed_form(PAIR)["expected_pfd"].iloc[-1])
    sizes = {"count": 100, "size": {"distribution": "gamma", "shape": 0.5, "rate": 2e4}}
    drawn = closed_form(single(sizes, horizon=2e4, arrivals="poisson", redraw_faults=True))
    yield _close("closed form: sd over gamma sizes", 1.5916e-4, drawn["expected_sd"].iloc[-1], 1e-4)


def changing_software() -> Iterator[Check]:
    """Ten faults of size 0.002, and 1,000 Poisson demands in 100 days."""
    keys = single(
        {"count": 10, "size": 0.002}, {"demand_rate": 10}, horizon=100, arrivals="poisson"
    )
    feature = {"name": "feature", "count": 5, "size": 0.002, "appears": 60}
    cases: dict[str, tuple[Keys, float]] = {
        "five more faults on day 60": ({"faults": [*keys["faults"], feature]}, 0.0071999953),
        "regressions": ({"fixing": {"regression": 0.25}}, 0.0044626032),
    }
    for name, (change, pfd) in cases.items():
        yield _close(
            f"closed form: {name}", pfd, closed_form(keys | change)["expected_pfd"].iloc[-1]
        )


def uncertain_values() -> Iterator[Check]:
    final = closed_form(UNKNOWN_REPORTING).iloc[-1]
    yield _close("closed form: mean over an uncertain report", 0.0063347529, final["expected_pfd"])
    yield _close("closed form: sd over an uncertain report", 0.0054205170, final["expected_sd"])


def diversity() -> Iterator[Check]:
    gap = diversity_gap(TWO_SPECIALISTS)["exact_gap"].iloc[-1]
    yield _close("Bosio et al.: diversity gap", 0.4 * (0.8**8 - 0.6**4), gap)
    profile = best_profile(np.array([0.01, 0.003, 0.0005, 0.00001]), np.ones(4), 1000, False)
    yield _close("Bosio et al., equation 9: best profile", 0.0058981, profile[0], 1e-4)


def proportions() -> Iterator[Check]:
    table = pair(example_path("sql-servers")).proportions
    bounds = table.set_index(["reported_in", "other"])["upper"].to_dict()
    for (own, other), bound in BETA_BOUNDS.items():
        yield Check(f"Bishop et al., Table 2: {own} into {other}", bound, bounds[own, other], 0.002)
    halves = check_constancy(np.isin(np.arange(33), [0, 16]))
    yield Check("Bishop et al., Table 5, corrected: Fisher's p", 0.7424, halves.fisher_p, 1e-4)


def choices() -> Iterator[Check]:
    pairs = choose_pair(example_path("sql-servers"))
    for (a, b), expected in PAIR_PERCENTILES.items():
        got = float(pairs.posterior(a, b).quantile(0.99))
        yield Check(f"Gashi and Popov, Table 4, recomputed: {a} + {b}", expected, got, 0.001)
    got = float(choose_single(example_path("sql-servers")).posterior("PG").quantile(0.99))
    yield Check("Gashi and Popov, Table 5: PG", 0.54, got, 0.005)
    # Only the two dear products together keep within the limit.
    offers = [(m, f"{m}{cost}", cost, x) for m in "xy" for cost, x in ((1, 9e-10), (5, 1e-10))]
    catalogue = pd.DataFrame(offers, columns=["module", "product", "cost", "failure_rate"])
    best = choose_modules(catalogue, call_rate=1, max_failure_rate=3e-10).best
    yield _close("Jung et al.: least cost at rates of 1e-10", 10, best.cost if best else math.nan)


def fits() -> Iterator[Check]:
    """Maxima that have a closed form."""
    times = np.arange(1.0, 21) ** 2
    fitted = fit_models(FailureLog.from_times(times, end=450))
    exponent = len(times) / np.log(450 / times).sum()
    yield _close("fit: Duane's exponent", exponent, fitted["duane"].parameters["exponent"], 1e-4)
    # Counts that halve in each period lie exactly on a Goel-Okumoto curve.
    halving = fit_models(FailureLog.from_counts([64, 32, 16, 8, 4]))["goel-okumoto"].parameters
    yield _close("fit: Goel-Okumoto's faults", 128, halving["faults"], 1e-3)
    yield _close("fit: Goel-Okumoto's rate", math.log(2), halving["rate"], 1e-3)


PARTS = (closed_forms, changing_software, uncertain_values, diversity, proportions, choices, fits)
