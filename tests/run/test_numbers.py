"""Each figure of `run` against a formula, or plain NumPy on the histories of the same seed."""

from functools import cache

import numpy as np
import pytest
from community import FAULTS, NAMES, SEVERITY, Q, pfd, quantile, scenario, survival, times_to
from scipy import stats
from shown import Near, Shown, holds

import relgrow

COUNT, TARGET = 1000, 0.0137
SHORT, LONG = 35, 200


def within_1_percent(values, level):
    return Near(quantile(values, level), rel=0.01)


@cache
def community(horizon):
    keys = scenario(horizon, points=6)
    options = {"replications": COUNT, "seed": 1, "count_failures": True}
    result = relgrow.run(keys, target=TARGET, save_histories=True, **options)
    return Shown(result), relgrow.simulate(keys, **options)


def growth_columns(histories, times):
    values, there = pfd(histories, times), survival(times)
    loss = (histories.fixed > np.reshape(times, (-1, 1))) @ (Q * SEVERITY).T
    return {
        "mean_pfd": values.mean(axis=0),
        "sd_pfd": values.std(axis=0, ddof=1),
        "std_error": values.std(axis=0, ddof=1) / COUNT**0.5,
        "q05": within_1_percent(values, 0.05),
        "q50": within_1_percent(values, 0.5),
        "q95": within_1_percent(values, 0.95),
        "expected_pfd": there @ Q.T,
        "expected_sd": Near(np.sqrt(there * (1 - there) @ Q.T**2), abs=1e-9),
        "expected_improvement": (1 - there) @ Q.T,
        "mean_loss": loss.mean(axis=0),
        "q95_loss": within_1_percent(loss, 0.95),
        "expected_loss": there @ (Q * SEVERITY).T,
    }


def test_growth_at_every_time():
    shown, histories = community(SHORT)
    times = np.linspace(0, SHORT, 6)
    columns = growth_columns(histories, times)
    holds(shown.csv["growth"], time=np.repeat(times, 2), user=NAMES * 6, **columns)


def test_users_at_the_horizon():
    shown, histories = community(SHORT)
    columns = growth_columns(histories, [SHORT]) | {
        "name": NAMES,
        "count": [3, 1],
        "initial_pfd": Q.sum(axis=1),
        "mean_failures": histories.failures.mean(axis=0),
        "failures_std_error": stats.sem(histories.failures),
    }
    holds(shown.json["users"], **columns)
    holds(shown.csv["users"], **columns)
    holds(shown.json, horizon=SHORT, seed=1, replications=COUNT, redrawn=0, target_pfd=TARGET)
    values, there = pfd(histories, [SHORT])[:, 0], survival([SHORT])[0]
    table = {
        "count": [3, 1],
        "initial pfd": Q.sum(axis=1),
        "mean pfd": values.mean(axis=0),
        "std error": stats.sem(values),
        "closed form": Q @ there,
        "5%": within_1_percent(values, 0.05),
        "95%": within_1_percent(values, 0.95),
    }
    shown.tabulates(f"The pfd at time {SHORT}", table)
    more = {
        "sd of pfd": values.std(axis=0, ddof=1),
        "closed-form sd": np.sqrt(Q**2 @ (there * (1 - there))),
        "loss per demand": columns["mean_loss"][0],
        "failures": columns["mean_failures"],
    }
    shown.tabulates("More about each user", more)


@pytest.mark.parametrize(("group", "rank"), [(0, "best"), (1, "worst")])
def test_the_sentences_on_the_best_and_worst_off(group, rank):
    shown, histories = community(SHORT)
    values = pfd(histories, [SHORT])[:, 0, group]
    shown.says(
        f"For {NAMES[group]}, the {rank} off at time {{}}, the mean pfd has fallen from {{}} to"
        " {}, about one failure in {} demands. Nine histories in ten end between {} and {}.",
        *(SHORT, Q[group].sum(), values.mean(), float(f"{1 / values.mean():.2g}")),
        *(within_1_percent(values, level) for level in (0.05, 0.95)),
    )
    shown.says("{} histories, seed {},", COUNT, 1)
    shown.says("has {} faults and {} users", 8, 4)


def test_each_faults_part():
    shown, histories = community(SHORT)
    there, expected = (histories.fixed[:, 0] > SHORT).mean(axis=0), survival([SHORT])[0]
    for name, q in zip(NAMES, Q, strict=True):
        order = np.argsort(-q * there)
        holds(
            shown.csv["faults"].query(f"user == '{name}'"),
            fault=np.array(FAULTS)[order],
            mean_pfd=(q * there)[order],
            share=(q * there)[order] / (q @ there),
            still_present=there[order],
            expected_pfd=(q * expected)[order],
            expected_still_present=expected[order],
        )


@pytest.mark.parametrize("horizon", [SHORT, LONG])
def test_the_time_to_the_target(horizon):
    shown, histories = community(horizon)
    times = times_to(TARGET, histories)
    half, most = within_1_percent(times, 0.5), within_1_percent(times, 0.95)
    reached = np.isfinite(times).mean(axis=0)
    holds(shown.csv["users"], time_to_target_50=half, time_to_target_95=most)
    holds(shown.json["users"], target_reached=reached)
    table = {"50% sure by": half, "95% sure by": most, f"chance by time {horizon}": reached}
    shown.tabulates(f"down to {TARGET}", table)
    if horizon == SHORT:
        words = "target pfd of {} is less than 95% sure for batch ({}) and web ({})."
        shown.says(words, TARGET, reached[1], reached[0])
    else:
        shown.says(
            "For batch, the last to get there, … by time {} with 50% …, and by time {} with 95%.",
            *(within_1_percent(times[:, 1], level) for level in (0.5, 0.95)),
        )


def test_each_saved_history():
    shown, histories = community(SHORT)
    times = times_to(TARGET, histories)
    holds(
        shown.csv["histories"],
        history=np.repeat(np.arange(COUNT) + 1, 2),
        pfd=pfd(histories, [SHORT]),
        faults_left=np.repeat((histories.fixed > SHORT).sum(axis=(1, 2)), 2),
        failures=histories.failures,
        time_to_target=np.where(np.isinf(times), np.nan, times),
    )


def bernstein(excess, variance, largest):
    return 2 * np.exp(-(excess**2) / (2 * variance + 2 * largest * abs(excess) / 3))


def test_the_p_values_behind_the_verdict():
    """Several seeds, since a corrected p is often 1."""
    keys, times, n = scenario(40, points=3), np.array([20, 40]), 200
    chance = survival(times)
    spread = n * chance * (1 - chance)
    for seed in range(12):
        data = relgrow.run(keys, replications=n, seed=seed).to_dict()
        left = (relgrow.simulate(keys, replications=n, seed=seed).fixed > times[:, None]).sum(0)
        law, excess = stats.binom(n, chance), left - n * chance
        families = {
            "each fault": 2 * np.minimum(law.cdf(left), law.sf(left - 1)),
            "all faults": bernstein(excess.sum(axis=1), spread.sum(axis=1), 1),
            "mean pfd": bernstein(excess @ Q.T, spread @ Q.T**2, Q.max(axis=1)),
        }
        checks = {check["name"]: check for check in data["checks"]}
        for name, p in families.items():
            holds(checks[name], tests=p.size, p_value=Near(min(p.size * p.min(), 1), rel=1e-4))
        assert sum(check["level"] for check in checks.values()) <= 0.01


def test_the_checks_on_the_page_are_those_of_the_json():
    shown, _ = community(SHORT)
    headings = {"tests": "tests", "p, corrected": "p_value", "fails below": "level"}
    table = {name: [row[key] for row in shown.json["checks"]] for name, key in headings.items()}
    shown.tabulates("comparison with theory", table)
    assert shown.json["verdict"] == "agrees"
    shown.says("closed form: {} tests", sum(table["tests"]))


SIZES = np.array([0.05, 0.02, 0.01])
HAS = np.array([[1, 0, 1], [0, 1, 1]])
PAIR = {
    "horizon": 20,
    "points": 5,
    "arrivals": "poisson",
    "products": ["A", "B"],
    "faults": [
        {"name": "a", "count": 4, "size": 0.05, "products": ["A"]},
        {"name": "b", "count": 4, "size": 0.02, "products": ["B"]},
        {"name": "common", "count": 4, "size": 0.01},
    ],
    "users": [
        {"name": "on A", "demand_rate": 2, "runs": ["A"]},
        {"name": "on B", "demand_rate": 3, "runs": ["B"]},
        {"name": "node", "demand_rate": 1, "report": 0},
    ],
}
TIMES = np.linspace(0, 20, 5)


def pair_formula():
    """(times, 3): the pfd of A, of B and of their node, if fixes take no time."""
    there = HAS * np.exp(-TIMES[:, None, None] * np.outer([2, 3], SIZES))
    return 4 * np.column_stack([there @ SIZES, there.prod(axis=1) @ SIZES])


def test_a_node_against_its_products():
    options = {"replications": 300, "seed": 2, "count_failures": True}
    shown, histories = Shown(relgrow.run(PAIR, **options)), relgrow.simulate(PAIR, **options)
    there = (histories.fixed[:, None] > TIMES[:, None, None]) & (np.repeat(HAS, 4, axis=1) == 1)
    alone = there.mean(axis=0) @ np.repeat(SIZES, 4)
    node = there.all(axis=2).mean(axis=0) @ np.repeat(SIZES, 4)
    exact = pair_formula()
    columns = {
        "product_pfd": alone,
        "node_pfd": np.column_stack([node, node]),
        "gain": alone / node[:, None],
        "expected_product_pfd": exact[:, :2],
        "expected_node_pfd": exact[:, [2, 2]],
        "expected_gain": exact[:, :2] / exact[:, 2:],
    }
    holds(shown.csv["nodes"], time=np.repeat(TIMES, 2), product=["A", "B"] * 5, **columns)
    final = {name: values[-1] for name, values in columns.items()}
    holds(shown.json["nodes"], **final)
    headings = {
        "node's pfd": "node_pfd",
        "its pfd alone": "product_pfd",
        "gain": "gain",
        "closed-form gain": "expected_gain",
    }
    shown.tabulates("Nodes", {heading: final[name] for heading, name in headings.items()})
    shown.says("best single product, B, fails {} times as often", final["gain"][1])
    holds(shown.json["users"], mean_masked_failures=histories.masked.mean(axis=0))
    shown.tabulates("More about", {"masked failures": histories.masked.mean(axis=0)})


def test_the_fixers_work():
    work_time = {"distribution": "exponential", "mean": 7}
    keys, n = PAIR | {"fixing": {"delay": work_time, "fixers": 2}}, 100
    shown = Shown(relgrow.run(keys, replications=n, seed=3))
    histories = relgrow.simulate(keys, replications=n, seed=3)
    work, rows = histories.work, []
    for product, name in enumerate("AB"):
        own = work.product == product
        opened, started, ended = (x[own, None] for x in (work.opened, work.started, work.ended))
        backlog = np.zeros((n, len(TIMES)))
        np.add.at(backlog, work.history[own], (opened <= TIMES) & (ended > TIMES))
        worked = (np.minimum(ended, TIMES) - np.minimum(started, TIMES)).sum(axis=0) / n
        busy = np.diff(worked, prepend=0) / 5
        holds(
            shown.csv["backlog"].query(f"product == '{name}'"),
            time=TIMES,
            mean_backlog=backlog.mean(axis=0),
            busy_fixers=busy,
            utilisation=busy / 2,
            **{f"q{level:02}": quantile(backlog, level / 100) for level in (5, 50, 95)},
        )
        done = np.isfinite(histories.fixed[:, product])
        taken = histories.fixed[:, product][done] - histories.reported[:, product][done]
        begun = np.isfinite(started)
        row = {
            "fixers": 2,
            "mean_fixes": done.sum() / n,
            "mean_wait": np.mean(started[begun] - opened[begun]),
            "mean_time_to_fix": taken.mean(),
            "median_time_to_fix": quantile(taken, 0.5),
            "q95_time_to_fix": quantile(taken, 0.95),
            "peak_backlog": backlog.mean(axis=0).max(),
            "final_backlog": backlog[:, -1].mean(),
            "busy_fixers": worked[-1] / 20,
            "utilisation": worked[-1] / 40,
        }
        rows.append(row)
        words = f"fixers of {name} are busy {{}} of the time. … peaks at {{}} … ends at {{}}."
        shown.says(words, row["utilisation"], row["peak_backlog"], row["final_backlog"])
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    columns |= {key: Near(columns[key], 0.01) for key in ("median_time_to_fix", "q95_time_to_fix")}
    holds(shown.json["vendors"], **columns)
    holds(shown.csv["vendors"], **columns)
    headings = {
        "fixers": "fixers",
        "fixes": "mean_fixes",
        "mean wait": "mean_wait",
        "median to fix": "median_time_to_fix",
        "95% to fix": "q95_time_to_fix",
        "peak backlog": "peak_backlog",
        "final backlog": "final_backlog",
        "utilisation": "utilisation",
    }
    shown.tabulates("Fixing", {heading: columns[key] for heading, key in headings.items()})
    holds(shown.csv["growth"], ideal_pfd=pair_formula())
    shown.tabulates("The pfd at", {"ideal": pair_formula()[-1]})


def test_littlewoods_laws():
    size = {"distribution": "gamma", "shape": 0.5, "rate": 2000}
    keys = {
        "horizon": 100,
        "arrivals": "poisson",
        "redraw_faults": True,
        "faults": [{"name": "bug", "count": 4, "size": size}],
        "users": [{"name": "ann", "demand_rate": 60}],
    }
    rows = relgrow.run(keys, replications=400, seed=4).to_dict()["littlewood"]["tests"]
    times = relgrow.simulate(keys, replications=400, seed=4).reported[:, 0]
    law, seen = stats.lomax(0.5, scale=2000 / 60), np.sort(times[np.isfinite(times)])
    holds(
        rows,
        times=[1600, 400],
        unseen=[np.isinf(times).mean(), np.isfinite(times).all(axis=1).mean()],
        expected_unseen=[law.sf(100), law.cdf(100) ** 4],
        # The Dvoretzky-Kiefer-Wolfowitz bound.
        p_value=[min(2 * np.exp(-2 * row["times"] * row["distance"] ** 2), 1) for row in rows],
    )
    distance = np.abs(np.arange(1, len(seen) + 1) / 1600 - law.cdf(seen)).max()
    holds(rows[0], distance=Near(distance, abs=0.003))


def test_the_worst_off_member():
    """With one fault in each of two operations, the members' starting pfd gives their profiles."""
    user = {"name": "crowd", "count": 2, "demand_rate": 1, "spread": 0.4}
    faults = [
        {"name": "x", "operation": "x", "size": 0.2},
        {"name": "y", "operation": "y", "size": 0.1},
    ]
    keys = {"horizon": 5, "points": 2, "arrivals": "poisson", "faults": faults, "users": [user]}
    result = relgrow.run(keys, replications=200, seed=5)
    mean, worst = result.growth.loc[0, ["expected_pfd", "expected_worst_member_pfd"]]
    shares = np.array([worst, 2 * mean - worst]) / 0.1 - 1
    q = np.column_stack([0.2 * shares, 0.1 * (1 - shares)])
    there = (relgrow.simulate(keys, replications=200, seed=5).fixed[:, 0] > 5).mean(axis=0)
    holds(
        result.to_dict()["users"],
        worst_member_pfd=(q @ there).max(),
        expected_worst_member_pfd=(q @ np.exp(-5 * q.sum(axis=0))).max(),
    )
    Shown(result).says("Members differ: … has a mean pfd of {}.", (q @ there).max())


def test_the_backlogs_quantiles_at_many_times():
    keys = {
        "horizon": 10,
        "faults": [{"name": "bug", "count": 60, "size": 0.01}],
        "users": [{"name": "ann", "demand_rate": 20}],
        "fixing": {"delay": {"distribution": "exponential", "mean": 4}},
    }
    table = relgrow.run(keys, replications=COUNT, seed=6).backlog
    histories, times = (
        relgrow.simulate(keys, replications=COUNT, seed=6),
        np.arange(101)[:, None] / 10,
    )
    backlog = ((histories.reported <= times + 1e-9) & (histories.fixed > times)).sum(axis=2)
    holds(table, **{f"q{level:02}": quantile(backlog, level / 100) for level in (5, 50, 95)})


def test_a_target_reached_at_the_horizon_itself_counts():
    keys = {
        "horizon": 2,
        "faults": [{"name": "bug", "size": 1}],
        "users": [{"name": "ann", "demand_rate": 0.5}],
    }
    users = relgrow.run(keys, target=0.1, replications=20, seed=7).to_dict()["users"]
    holds(users, target_reached=1, time_to_target_50=2, time_to_target_95=2)


def test_the_target_is_judged_by_the_latest_of_several_profiles():
    """Ann is at the target from the start, but for the fault that she meets from time 2 on."""
    changes = [{"at": 1, "trigger": {"bug": 0.02}}, {"at": 2, "trigger": {"bug": 0.5}}]
    keys = {
        "horizon": 30,
        "arrivals": "poisson",
        "faults": [{"name": "bug", "size": 0.01}],
        "users": [{"name": "ann", "demand_rate": 1, "changes": changes}],
    }
    users = relgrow.run(keys, target=0.1, replications=200, seed=8).to_dict()["users"]
    fixed = relgrow.simulate(keys, replications=200, seed=8).fixed[:, 0]
    holds(users, time_to_target_50=within_1_percent(np.where(fixed > 2, fixed, 0), 0.5))
