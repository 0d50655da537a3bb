"""Times `relgrow choose`, from the start of the process to its end: python benchmarks/choose.py"""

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


def timed(name: str, *arguments: object) -> None:
    before, began = sum(os.times()[2:4]), time.perf_counter()
    command = [sys.executable, "-m", "relgrow.cli", "choose", *map(str, arguments), "--json"]
    result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    wall, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - before
    remark = "" if result.get("proven", True) else "  not proven"
    if "curve" in result:
        remark += f"  {len(result['curve'])} limits"
    print(f"{name:<58}{wall:6.1f} s{cpu:6.1f} s of CPU{remark}", flush=True)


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


def main() -> None:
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
