"""The tables and pictures of docs/beta-study.md: estimates from bug logs beside the truth.

python docs/studies/beta_study.py
"""

import argparse
import math
from pathlib import Path

import pandas as pd
from beta_cases import B_NEW, RATE, SHAPE, SIZES, USAGES, Case, score
from beta_plots import plot_calibration, plot_safety

from relgrow.analysis.plotstyle import png_bytes
from relgrow.analysis.wording import number

SHOWN = [
    Case(size=size, usage=usage)
    for size in SIZES
    for usage in [*((each, each) for each in USAGES), (USAGES[-1], USAGES[-1] * B_NEW)]
]
# For the picture only.
OTHERS = [Case(size=size, usage=(each, each * B_NEW)) for size in SIZES for each in USAGES[:-1]]
FITTED = [
    *(Case(size=1, usage=(each, each)) for each in USAGES),
    Case(size=1, usage=(USAGES[1], USAGES[1]), scale=10),
    *(Case(size=size, usage=(USAGES[1], USAGES[1])) for size in SIZES if size != 1),
]


def show(title: str, rows: dict[Case, dict[str, str]]) -> None:
    """Print a Markdown table with a row per case."""
    columns = ["common faults", "usage of A, B", *next(iter(rows.values()))]
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for case, cells in rows.items():
        print(f"| {' | '.join([*case.names, *cells.values()])} |", flush=True)


def ratio(truth: pd.Series, estimate: pd.Series) -> str:
    """The ratio of two means, with its standard error."""
    if not (truth.any() and estimate.any()):
        return "too few histories"
    value = truth.mean() / estimate.mean()
    error = (truth - value * estimate).sem() / estimate.mean()
    digits = max(0, -math.floor(math.log10(error)))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def beta_row(case: Case, scores: pd.DataFrame) -> dict[str, str]:
    return {
        "reports in A": f"{scores['faults'].mean():.0f}",
        "mean β": f"{scores['beta'].mean():.3f}",
        "bound covers 0.1": f"{(scores['upper'] >= case.true_beta).mean():.1%}",
        "change flagged": f"{scores['flagged'].mean():.1%}",
    }


def rate_row(case: Case, scores: pd.DataFrame) -> dict[str, str]:
    return {
        "true rate ÷ β λ_A": ratio(scores["node_rate"], scores["estimate"]),
        "closed form": number(case.factor, 2),
        "true rate ÷ the larger estimate": ratio(scores["node_rate"], scores["conservative"]),
        "bound covers the true rate": f"{(scores['bound'] >= scores['node_rate']).mean():.1%}",
    }


def prediction_row(scores: pd.DataFrame) -> dict[str, str]:
    return {
        "true rate ÷ predicted": ratio(scores["node_rate"], scores["predicted_rate"]),
        "fails by its 10% time": f"{scores['by_tenth'].mean():.1%}",
        "none left: predicted": f"{scores['predicted_perfect'].mean():.1%}",
        "true": f"{(scores['node_rate'] == 0).mean():.1%}",
    }


def recovery_row(case: Case, scores: pd.DataFrame) -> dict[str, str]:
    """Quartiles of each estimate over its true value. At a limit it is 0 or infinite."""
    truth = dict(zip(("N_A", "N_B", "N_AB", "a", "b"), (*case.faults, SHAPE, RATE), strict=True))
    row = {"at a limit": f"{scores['limit'].notna().mean():.0%}"}
    for name, value in truth.items():
        quartiles = (scores[name] / value).quantile([0.25, 0.5, 0.75], interpolation="nearest")
        low, middle, high = (number(each, 2) for each in quartiles)
        row[name] = f"{middle} ({low} to {high})"
    return row | {"fit says none left": f"{scores['fit_perfect'].mean():.0%}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=1000)
    parser.add_argument("--fits", type=int, default=300, help="histories for the five parameters")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--images", type=Path, default=Path(__file__).parents[1] / "images")
    options = parser.parse_args()
    seeds = {
        case: 100 * options.seed + place
        for place, case in enumerate(dict.fromkeys(SHOWN + OTHERS + FITTED))
    }

    shown = {case: score(case, options.histories, seeds[case], predict=True) for case in SHOWN}
    show("β", {case: beta_row(case, scores) for case, scores in shown.items()})
    show("The node's rate", {case: rate_row(case, scores) for case, scores in shown.items()})
    show("The prediction", {case: prediction_row(scores) for case, scores in shown.items()})
    others = {case: score(case, options.histories, seeds[case]) for case in OTHERS}
    (options.images / "beta-safety.png").write_bytes(png_bytes(plot_safety(shown | others)))
    (options.images / "beta-calibration.png").write_bytes(png_bytes(plot_calibration(shown)))
    fitted = {case: score(case, options.fits, seeds[case], fit=True) for case in FITTED}
    show("The fit", {case: recovery_row(case, scores) for case, scores in fitted.items()})


if __name__ == "__main__":
    main()
