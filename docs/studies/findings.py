"""Rebuild docs/findings.md and its pictures, or just the pictures that are named.

    python docs/studies/findings.py [NAME…]

The page's text is findings_template.md, and every figure in it is worked out here. The last
finding reads public data from ../shared/data, which is not part of relgrow.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize, stats

from relgrow.analysis.compare.subjects import FinalPfd, named
from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.plotstyle import MUTED, colour, new_figure, png_bytes
from relgrow.analysis.wording import number
from relgrow.scenarios import Scenario, closed_form, load_scenario, run
from relgrow.studies.collect import Job, Simulation
from relgrow.studies.diversity.study import diversity_gap

DOCS = Path(__file__).resolve().parents[1]
REPORTS = DOCS.parents[1] / "shared" / "data" / "reports"
REAL = {
    "Firefox": ("firefox-crashes.csv", ("windows", "mac-x86", "mac-ppc")),
    "Thunderbird": ("thunderbird.csv", ("windows", "linux", "mac")),
}
SAME_USE = 1200
HISTORIES = 200_000
Finding = tuple[Figure, dict[str, float]]


def final_pfd(scenario: Scenario) -> dict[str, float]:
    """Each user's expected pfd at the horizon."""
    table = closed_form(scenario.with_values({"points": 2}))
    return dict(zip(table["user"], table["expected_pfd"], strict=True))


def gain(scenario: Scenario) -> float:
    """The last user's gap at the horizon, in percent of the pfd with average users."""
    last = diversity_gap(scenario.with_values({"points": 2})).iloc[-1]
    return float(100 * last["exact_gap"] / last["average_expected_pfd"])


def more_diversity() -> Finding:
    figure, (left, right) = new_figure(2, title="Is more diversity better?")
    example = load_scenario("specialists")
    faults, users = example.model.faults.names, [group.name for group in example.model.groups]
    spreads, facts = np.linspace(0, 1, 21), {}
    cases = {"few": (0.3, 8), "many": (0.3, 100), "small": (3e-4, 8000)}
    for index, (name, (q, days)) in enumerate(cases.items()):
        gains = []
        for spread in spreads:
            triggers = q * (spread * np.eye(3) + (1 - spread) / 3)
            values = {
                f"users.{user}.trigger": dict(zip(faults, row, strict=True))
                for user, row in zip(users, triggers, strict=True)
            }
            gains.append(gain(example.with_values(values | {"horizon": days})))
        left.plot(spreads, gains, color=colour(index), label=f"q = {q:g}, {days:,} demands each")
        facts |= {f"{name}_half": gains[10], f"{name}_full": gains[-1]}
    facts["many_pfd"] = final_pfd(example.with_values({"horizon": 100}))[users[0]]
    left.set(xlabel="distance from the average (1: specialists)", ylabel="pfd saved (%)")
    left.set_title("the same average profile", fontsize=11)
    left.legend(frameon=False, fontsize=8)

    example = load_scenario("six-trades")
    trades, means = [group.name for group in example.model.groups], []
    for kinds in range(1, 7):
        counts = {f"users.{t}.count": 60 // kinds * (k < kinds) for k, t in enumerate(trades)}
        means.append(np.mean(list(final_pfd(example.with_values(counts)).values())))
    right.plot(range(1, 7), means, "o-", color=colour(3))
    right.set(xlabel="trades among 60 users", ylabel="mean pfd of all six trades")
    right.set_ylim(0, 0.002)
    right.set_title("wider coverage", fontsize=11)
    facts |= {"one_trade": means[0], "six_trades": means[5]}
    return figure, facts | {"second": means[0] - means[1], "sixth": means[4] - means[5]}


def crossing() -> Finding:
    figure, (axes,) = new_figure(title="Who helps you most?")
    example, groups = load_scenario("similar-or-different"), ("similar", "different", "unrelated")
    alone = {
        name: example.with_values({f"users.{g}.count": 100 * (g == name) for g in groups})
        for name in groups
    }
    facts = {}
    for index, (name, scenario) in enumerate(alone.items()):
        you = run(scenario, replications=4000, seed=1).growth.query("user == 'you'")
        axes.plot(you["time"], you["expected_pfd"], color=colour(index), label=f"{name} users")
        axes.plot(you["time"][::10], you["mean_pfd"][::10], "o", color=colour(index), markersize=4)
        facts[f"{name}_late"] = you["expected_pfd"].iloc[-1]
        facts[f"{name}_early"] = final_pfd(scenario.with_values({"horizon": 20}))["you"]

    def lead(day: float) -> float:
        similar, different = (final_pfd(alone[g].with_values({"horizon": day})) for g in groups[:2])
        return similar["you"] - different["you"]

    facts["day"] = day = round(optimize.brentq(lead, 5, 120))
    axes.axvline(day, color=MUTED, linewidth=0.8, linestyle=":", label=f"the crossing, day {day}")
    axes.set(xlabel="time (day)", ylabel="your pfd (dots: simulated)", yscale="log")
    axes.legend(frameon=False)
    return figure, facts


def unusual() -> Finding:
    figure, (axes,) = new_figure(title="When is a user too unusual?")
    example, shares, facts = load_scenario("unusual-user"), np.geomspace(1e-4, 0.5, 30), {}

    def left(scenario: Scenario, share: float) -> float:
        """The pfd with the crowd, in percent of the pfd without it."""
        crowd = {"users.crowd.profile": {"common": 1 - share, "niche": share}}
        among, alone = (
            final_pfd(scenario.with_values(values))["unusual"]
            for values in (crowd, {"users.crowd.count": 0})
        )
        return 100 * among / alone

    for index, own in enumerate((0.95, 0.5, 0.05)):
        user = example.with_values({"users.unusual.profile": {"common": 1 - own, "niche": own}})
        name = f"{own:.0%} of the user's demands in the niche"
        axes.plot(shares, [left(user, s) for s in shares], color=colour(index), label=name)
        facts[f"left_{100 * own:.0f}"] = left(user, 0.001)
    facts["left_crowded"] = left(example, 0.3)
    axes.axvline(0.1, color=MUTED, linewidth=0.8, linestyle=":")
    axes.text(0.105, 92, "the crowd expects one\nreport of each niche fault", fontsize=8)
    axes.set(xscale="log", ylim=(0, 100), xlabel="the crowd's share of demands in the niche")
    axes.set_ylabel("pfd with the crowd (% of pfd alone)")
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure, facts


def risk() -> Finding:
    figure, (axes,) = new_figure(title="The better mean has the worse risk")
    example, facts = load_scenario("mean-or-risk"), {}
    lab = example.with_values({"users.peers.count": 0, "users.lab.count": 10})
    levels = np.geomspace(1e-5, 2e-2, 200)
    for index, (name, scenario) in enumerate({"peers": example, "lab": lab}.items()):
        model = replace(scenario.model, points=2)
        spec = Simulation(seed=1).spec(model, HISTORIES)
        totals = Simulation().collect(
            Job(spec, [FinalPfd(CurveIndex(model), [named(model, "you")])])
        )
        pfd = np.sort(np.concatenate(totals["values"]).ravel())
        above = 1 - np.searchsorted(pfd, levels, side="right") / HISTORIES
        mean = final_pfd(scenario)["you"]
        axes.plot(levels, above, color=colour(index), label=f"{name}: mean {number(mean)}")
        axes.axvline(mean, color=colour(index), linewidth=0.8, linestyle=":")
        facts |= {f"{name}_mean": mean, f"{name}_bad": int((pfd > 2e-3).sum())}
        facts |= {f"{name}_median": np.median(pfd), f"{name}_tail": np.quantile(pfd, 0.999)}
    axes.set(xscale="log", yscale="log", ylim=(1e-4, 1.5), xlabel="your pfd on day 100")
    axes.set_ylabel("chance of a history worse than that")
    axes.legend(frameon=False)
    return figure, facts | {"histories": HISTORIES}


def reporting() -> Finding:
    figure, (left, right) = new_figure(2, title="Does it pay to specialise in what you report?")
    example = load_scenario("report-specialists")
    demands = np.array([10, 20, 50, 100, 1000, 10_000, 100_000, 1_000_000])
    gains = [gain(example.with_values({"faults.*.size": 2 / n, "horizon": n})) for n in demands]
    left.loglog(2 / demands, gains, "o-", color=colour(2))
    left.set(xlabel="fault size (each user meets a fault twice)", ylabel="pfd saved (%)")
    left.set_title("if everybody stays", fontsize=11)
    facts = {"large": gains[0], "example": gains[3], "tiny": gains[-2]}
    gone = example.with_values({"users.input watcher.end": 10})
    cases = {"specialists": gone, "generalists": gone.with_values({"users.*.report": 0.25})}
    for index, (name, scenario) in enumerate(cases.items()):
        curve = closed_form(scenario).query("user == 'files watcher'")
        right.plot(curve["time"], curve["expected_pfd"], color=colour(index), label=name)
        facts[name] = curve["expected_pfd"].iloc[-1]
    right.set(xlabel="time (day)", ylabel="expected pfd", ylim=(0, None))
    right.set_title("if one of the four leaves on day 10", fontsize=11)
    right.legend(frameon=False)
    return figure, facts


def covered(table: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """For each group, the chance that one of its reports is of a fault that others have named.

    Those others are `taken` at random from each group's, without replacement: faults × groups.
    """
    chances = []
    for own in np.eye(table.shape[1], dtype=int):
        rest = np.maximum(table - own, 0)
        missed = stats.hypergeom.pmf(0, table.sum(axis=0) - own, rest, taken).prod(axis=1)
        chances.append(np.average(1 - missed, weights=table @ own))
    return 100 * np.array(chances)


def real_coverage() -> Finding:
    figure, panels = new_figure(2, title=f"What {SAME_USE:,} reports cover, by who makes them")
    facts = {}
    for axes, (name, (file, groups)) in zip(panels, REAL.items(), strict=True):
        rows = pd.read_csv(REPORTS / file)
        by_kind = [
            rows.get("count", 1) * rows["segment"].str.lower().str.startswith(group)
            for group in groups
        ]
        table = pd.concat(by_kind, axis=1).groupby(rows["fault"]).sum().to_numpy()
        plans = np.vstack([np.eye(3, dtype=int) * SAME_USE, np.full(3, SAME_USE // 3)])
        shares = np.array([covered(table, plan) for plan in plans])
        for index, group in enumerate(groups):
            places = np.arange(4) + 0.27 * (index - 1)
            axes.bar(places, shares[:, index], 0.25, color=colour(index), label=f"of {group}")
        axes.set_xticks(range(4), [*groups, "a third each"])
        axes.set(title=name, xlabel="who reports", ylabel="failure rate covered (%)")
        axes.set_ylim(0, 1.2 * shares.max())
        axes.legend(frameon=False, ncols=3, fontsize=8, loc="upper center")
        means, worst = shares.mean(axis=1), shares.min(axis=1)
        own = {"mix": means[3], "best": means[:3].max()}
        own |= {"mix_worst": worst[3], "best_worst": worst[:3].max()}
        own |= {"loss": (np.diag(shares) - shares[3]).max()}
        facts |= {f"{name}_{key}": value for key, value in own.items()}
    return figure, facts | {"reports": SAME_USE}


FINDINGS: dict[str, Callable[[], Finding]] = {
    each.__name__: each
    for each in (more_diversity, crossing, unusual, risk, reporting, real_coverage)
}


def main(names: list[str], docs: Path = DOCS) -> None:
    if unknown := set(names) - set(FINDINGS):
        sys.exit(f"unknown finding {min(unknown)!r}; choose from {', '.join(FINDINGS)}")
    (docs / "images").mkdir(exist_ok=True)
    facts = {}
    for name in names or FINDINGS:
        figure, found = FINDINGS[name]()
        (docs / "images" / f"findings-{name.replace('_', '-')}.png").write_bytes(png_bytes(figure))
        facts[name] = {key: number(value, 2) for key, value in found.items()}
    if not names:
        template = Path(__file__).with_name("findings_template.md").read_text(encoding="utf-8")
        (docs / "findings.md").write_text(template.format(**facts), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
