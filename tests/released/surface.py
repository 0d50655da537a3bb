"""What a program can rely on: names, arguments, attributes, flags, JSON keys and files.

`python tests/released/surface.py > tests/released/X.Y.Z.json` lists those of the installed relgrow.
"""

import contextlib
import importlib
import inspect
import io
import json
import tempfile
from pathlib import Path

from relgrow.cli import main

PACKAGES = ("relgrow", "relgrow.scenarios", "relgrow.analysis", "relgrow.simulator", "relgrow.cli")
FEW = "--seed 1 --replications 20"
COMMANDS = (
    f"run busy-fixers --target 0.01 {FEW}",
    f"run diverse-pair --count-failures --save-histories --event-log --bug-log {FEW}",
    f"run littlewood {FEW}",
    f"run varied-members {FEW}",
    f"sweep minimal --vary horizon=10,20 {FEW}",
    f"sweep minimal --vary horizon=10,20 --target 0.01 {FEW}",
    f"diversity specialists {FEW}",
    f"testers mix beta-recruits --budget 1000 {FEW}",
    f"testers profile minimal --budget 1000 {FEW}",
    "fit failure-log",
    "pair simulated-bugs --rate A=1 --rate B=2",
    "choose single sql-servers",
    "choose pair sql-servers",
    "choose modules web-shop-modules --call-rate 100 --max-failure-rate 0.5",
    f"verify --engine ensemble {FEW}",
)
RESULTS = {
    "run": lambda api: api.run("busy-fixers", seed=1, replications=4),
    "load_scenario": lambda api: api.load_scenario("minimal"),
    "simulate": lambda api: api.simulate("minimal", seed=1),
    "sweep": lambda api: api.sweep("minimal", {"horizon": [1, 2]}, seed=1, replications=4),
    "diversity": lambda api: api.diversity("specialists", seed=1, replications=4),
    "best_tester_mix": lambda api: api.best_tester_mix("beta-recruits", budget=10),
    "best_test_profile": lambda api: api.best_test_profile("minimal", budget=10),
    "read_log": lambda api: api.read_log("failure-log"),
    "fit_log": lambda api: api.fit_log("failure-log"),
    "fit_log().forecast": lambda api: api.fit_log("failure-log").forecast(),
    "assess_pairs": lambda api: api.assess_pairs("sql-servers"),
    "choose_single": lambda api: api.choose_single("sql-servers"),
    "choose_modules": lambda api: api.choose_modules(
        "web-shop-modules", call_rate=100, max_failure_rate=0.5
    ),
}
# The manual calls these internal.
INTERNAL = {"model", "gone"}


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(list(arguments))
    return out.getvalue()


def arguments_of(function):
    """Each argument's name; `*` marks one that is keyword-only, and `=` one with a default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in parameters
        if each.kind is not each.VAR_KEYWORD
    ]


def attributes_of(thing):
    names = [name for name in dir(thing) if not name.startswith("_") and name not in INTERNAL]
    routines = {name for name in names if inspect.isroutine(getattr(type(thing), name, None))}
    routines -= {name for name in routines if hasattr(getattr(type(thing), name), "attrname")}
    return {name: arguments_of(getattr(thing, name)) if name in routines else [] for name in names}


def names_of(package):
    module = importlib.import_module(package)
    return {name: arguments_of(getattr(module, name)) for name in getattr(module, "__all__", ())}


def flags_of(command):
    lines = printed(*command.split(), "--help").splitlines()
    options = (line.strip().split("  ")[0] for line in lines if line.startswith("  -"))
    words = (word for option in options for word in option.replace(",", " ").split())
    return sorted(word for word in words if word.startswith("-"))


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {path}.union(*(keys_of(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(keys_of(item, f"{path}[]") for item in value))
    return set() if path.endswith("_reason") and "[]" in path else {path}


def output_of(command):
    """The JSON's keys, and each file that --out writes with its columns."""
    with tempfile.TemporaryDirectory() as folder:
        keys = keys_of(json.loads(printed(*command.split(), "--json", "--out", folder)))
        files = set()
        for path in Path(folder).iterdir():
            header = path.read_text("utf-8-sig").partition("\n")[0] if path.suffix == ".csv" else ""
            files |= {path.name, *(f"{path.name}: {name}" for name in header.split(",") if name)}
    return sorted((keys | files) - {""})


if __name__ == "__main__":
    api = importlib.import_module("relgrow.scenarios")
    commands = {
        " ".join(line.split()[: 1 + line.startswith(("choose", "testers"))]) for line in COMMANDS
    }
    surface = {
        "names": {package: names_of(package) for package in PACKAGES},
        "results": {name: attributes_of(make(api)) for name, make in RESULTS.items()},
        "flags": {command: flags_of(command) for command in sorted({"", "examples", *commands})},
        "output": {command: output_of(command) for command in COMMANDS},
    }
    print(json.dumps(surface, indent=1))
