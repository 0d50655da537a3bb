"""The pictures of the README, the tutorial, and the pages on models and fixing.

python docs/studies/pictures.py
"""

import tempfile
from pathlib import Path

from relgrow.scenarios import fit_log, read_log, run, save_scenario, sweep

IMAGES = Path(__file__).parents[1] / "images"
EXAMPLES = {
    "growth": "testers-vs-community",
    "nodes": "diverse-pair",
    "littlewood": "littlewood",
    "fixing": "busy-fixers",
}

if __name__ == "__main__":
    for name, example in EXAMPLES.items():
        run(example, seed=1).plot(name).savefig(IMAGES / f"run-{name}.png", dpi=100)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "after.toml"
        save_scenario(fit_log(read_log("failure-log")), path)
        result = sweep(
            path,
            {"users.users.count": [1, 2, 3, 4], "fixing.delay": [0, 168]},
            measure="time-to-target",
            target_pfd=0.0005,
            quantile=0.95,
            replications=10_000,
            seed=1,
        )
    result.plot().savefig(IMAGES / "tutorial-sweep.png", dpi=100)
