"""Whole commands against release 0.1.0, within this run.

    python benchmarks/release.py [--python PATH] [simpy] [page] [groups] [diversity]

It installs that release from this clone's history, with the libraries that are installed here.
`--python` names an interpreter that has it already. It takes about five minutes, and 12 GB.
"""

from measure import best_in_turn, show, usage  # isort: skip

import argparse
import json
import subprocess
import sys
import tempfile
import venv
from functools import partial
from pathlib import Path

from workloads import triggers, workload

COMMIT = "ce20a68"
ON_SIMPY = """
import json, sys, time
from relgrow.scenarios import load_scenario, run
scenario = load_scenario(json.load(sys.stdin))
run(scenario, replications=2, engine="simpy")
began = time.process_time()
run(scenario, replications=800, seed=1, engine="simpy")
print(time.process_time() - began)
"""


def install(folder: Path) -> Path:
    """The interpreter of an environment that has the release, and sees this one's libraries."""
    source, python = folder / "release.tar", folder / "release/bin/python"
    archive = ["git", "archive", "--prefix=release/", "-o", source, COMMIT]
    subprocess.run(archive, cwd=Path(__file__).parents[1], check=True)
    venv.create(folder / "release", symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-deps"]
    subprocess.run([*pip, source], check=True)
    (packages,) = folder.glob("release/lib/*/site-packages")
    libraries = [path for path in sys.path if path.endswith("-packages")]
    (packages / "libraries.pth").write_text("\n".join(libraries))
    return python


def with_groups(folder: Path, groups: int) -> Path:
    """A file of the standard workload with so many groups, and their q in a table beside it."""
    keys, names = workload(groups=1), [f"u{index}" for index in range(groups)]
    (user,) = keys["users"]
    with (folder / "q.csv").open("w") as table:
        print("fault", *names, sep=",", file=table)
        for fault, q in zip(keys["faults"], triggers(len(keys["faults"]), groups).T, strict=True):
            print(fault["name"], *q.tolist(), sep=",", file=table)
    lines = [f"horizon = {keys['horizon']}", 'trigger_table = "q.csv"']
    lines += [f'[[faults]]\nname = "{x["name"]}"\nfix = {x["fix"]}' for x in keys["faults"]]
    habits = f"demand_rate = {user['demand_rate']}\nreport = {user['report']}"
    lines += [f'[[users]]\nname = "{name}"\n{habits}' for name in names]
    (folder / "groups.toml").write_text("\n".join(lines))
    return folder / "groups.toml"


def against(release: Path, what: str, *arguments: object, rounds: int, least: float):
    """Show how much faster a command is than the release's. Returns what each used."""
    commands = [
        (x, "-m", "relgrow.cli", *arguments, "--seed", 1) for x in (sys.executable, release)
    ]
    new, old = best_in_turn(rounds, *(partial(usage, *each) for each in commands))
    show(what, new.seconds, "s")
    show(
        f"  against the release's {old.seconds:.1f} s", old.seconds / new.seconds, "×", least=least
    )
    return new, old


def simpy(release: Path, folder: Path) -> None:
    def taken(python):
        command, keys = [python, "-c", ON_SIMPY], json.dumps(workload())
        return float(subprocess.check_output(command, input=keys, text=True))

    new, old = best_in_turn(3, partial(taken, sys.executable), partial(taken, release))
    show("the SimPy engine on the standard workload, against the release's", old / new, "×", 1)


def page(release: Path, folder: Path) -> None:
    arguments = "run", with_groups(folder, 1000), "--out", folder / "out"
    against(release, "run --out with 1,000 groups", *arguments, rounds=2, least=4)
    against(release, "  the same with a target", *arguments, "--target", 0.002, rounds=1, least=4)


def groups(release: Path, folder: Path) -> None:
    arguments = "run", with_groups(folder, 10_000)
    new, old = against(release, "run with 10,000 groups", *arguments, rounds=1, least=4)
    show(f"  peak memory; the release's is {old.megabytes:,.0f}", new.megabytes, "MB", most=1000)


def diversity(release: Path, folder: Path) -> None:
    against(release, "diversity varied-members", "diversity", "varied-members", rounds=2, least=5)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (simpy, page, groups, diversity)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--python", type=Path, help=f"an interpreter that has {COMMIT} installed")
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        python = asked.python or install(Path(scratch))
        # In the clone, the release would find the metadata of the clone's own installation.
        asking = [python.absolute(), "-m", "relgrow.cli", "--version"]
        version = subprocess.check_output(asking, cwd=scratch, text=True)
        if version.split()[-1] != "0.1.0":
            parser.error(f"{python} has {version.strip()}, not the release")
        for name in asked.parts or parts:
            parts[name](python, Path(scratch))
