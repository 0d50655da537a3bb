"""Times `relgrow choose`, start-up included: python benchmarks/choose.py [system]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

MODULES, PRODUCTS = 200, 10


def timed(name: str, *arguments: object) -> float:
    before, began = sum(os.times()[2:4]), time.perf_counter()
    command = [sys.executable, "-m", "relgrow.cli", "choose", *map(str, arguments), "--json"]
    result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    wall, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - before
    remark = "" if result.get("proven", True) else "  not proven"
    if "curve" in result:
        remark += f"  {len(result['curve'])} limits"
    print(f"{name:<58}{wall:6.1f} s{cpu:6.1f} s of CPU{remark}", flush=True)
    return wall


def catalogue(kind: str) -> pd.DataFrame:
    random = np.random.default_rng(0)
    size = MODULES * PRODUCTS
    rates = 10 ** random.uniform(-10, -8, size)
    costs = random.uniform(10, 1000, size)
    if kind != "unrelated prices":
        costs = 1e-2 / np.sqrt(rates) * random.uniform(0.8, 1.25, size)
    table = pd.DataFrame(
        {
            "module": [f"m{index // PRODUCTS}" for index in range(size)],
            "product": [f"p{index}" for index in range(size)],
            "cost": costs.round(2),
            "failure_rate": rates,
        }
    )
    if kind == "400 rules":
        for column in "requires", "excludes":
            rows = random.choice(size, 200, replace=False)
            others = (rows + random.integers(PRODUCTS, size - PRODUCTS, 200)) % size
            table[column] = pd.Series(table["product"][others].to_numpy(), index=rows)
    return table


def results(products: int, cases: int) -> pd.DataFrame:
    """A wide table of pass and fail, with dependent failures and a few skips."""
    random = np.random.default_rng(0)
    chance = random.gamma(0.7, 1 / 0.7, (cases, 1)) * np.linspace(0.03, 0.3, products)
    marks = np.where(random.random(chance.shape) < 0.01, 2, random.random(chance.shape) < chance)
    words = np.array(["pass", "fail", "skip"], dtype=object)[marks]
    table = pd.DataFrame(words, columns=[f"p{index}" for index in range(products)])
    return table.rename(lambda index: f"case-{index}").rename_axis("case")


def systems() -> None:
    """Also as a ratio to starting Python and reading the same file with pandas."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "results.csv"
        for products, cases in (9, 2000), (20, 1_000_000):
            results(products, cases).to_csv(path)
            ours = timed(f"system, {products} products × {cases:,} cases", "system", path)
            began = time.perf_counter()
            read = "import pandas, sys; pandas.read_csv(sys.argv[1])"
            subprocess.run([sys.executable, "-c", read, path], check=True)
            print(f"    {ours / (time.perf_counter() - began):.1f} times pandas.read_csv")


def main() -> None:
    systems()
    if sys.argv[1:] == ["system"]:
        return
    timed("single, sql-servers", "single", "sql-servers")
    for prior in "paper", "feasible":
        timed(f"pair, sql-servers, {prior} prior", "pair", "sql-servers", "--common-prior", prior)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "catalogue.csv"
        for kind in "unrelated prices", "reliability costs more", "400 rules":
            catalogue(kind).to_csv(path, index=False)
            limit = "modules", path, "--call-rate", 1, "--max-failure-rate", 1e-7
            timed(f"{MODULES} × {PRODUCTS} modules, {kind}", *limit, "--no-curve")
            timed("    and the cost curve", *limit)


if __name__ == "__main__":
    main()
