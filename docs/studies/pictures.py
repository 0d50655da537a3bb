"""The pictures of the README, the tutorial, and the pages on models, fixing and fits.

python docs/studies/pictures.py
"""

import tempfile
from pathlib import Path

from relgrow import best_tester_mix, compare
from relgrow.scenarios import fit_log, load_scenario, read_log, run, save_scenario, sweep

IMAGES = Path(__file__).parents[1] / "images"
EXAMPLES = {
    "growth": "testers-vs-community",
    "nodes": "diverse-pair",
    "littlewood": "littlewood",
    "fixing": "busy-fixers",
    "uncertainty": "uncertain-beta",
}

if __name__ == "__main__":
    for name, example in EXAMPLES.items():
        run(example, seed=1).plot(name).savefig(IMAGES / f"run-{name}.png", dpi=100)
    quarterly = run("quarterly-releases", seed=1)
    for name, file in ("growth", "run-saw-tooth.png"), ("bugs", "run-bugs.png"):
        quarterly.plot(name).savefig(IMAGES / file, dpi=100)
    plans = {"hire": {"fixing.fixers": 3}, "recruit": {"users.beta.count": 2000}}
    compare("busy-fixers", plans=plans, seed=1).plot().savefig(IMAGES / "compare-fixers.png")
    vary = {"fixing.fixers": [2, 3], "users.beta.count": [1000, 2000]}
    sweep("busy-fixers", vary, seed=1).plot().savefig(IMAGES / "sweep-fixers.png", dpi=100)
    best_tester_mix("beta-recruits", budget=1e5).plot().savefig(IMAGES / "testers-mix.png", dpi=100)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "after.toml"
        fit = fit_log(read_log("failure-log"))
        fit.plot().savefig(IMAGES / "fit-forecast.png", dpi=100)
        save_scenario(fit, path)
        plan = load_scenario(path).with_values({"fixing.delay": 168, "horizon": 1000})
    rigs = {"users.users.count": [1, 2, 3, 4, 5, 6, 8]}
    result = sweep(plan, rigs, measure="chance", target=0.005, replications=10_000, seed=1)
    result.plot().savefig(IMAGES / "tutorial-sweep.png", dpi=100)
