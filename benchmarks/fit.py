"""Speed of `relgrow fit`, against its targets.

    python benchmarks/fit.py [LOG]

The targets are set for Musa's SYS1 (136 failures). Without LOG, the bundled example stands in.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from relgrow import read_log
from relgrow.analysis.fit.fitting import fit_models


def seconds(work, repeats):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def command(log, out):
    arguments = [sys.executable, "-m", "relgrow.cli", "fit", str(log), "--out", str(out)]
    return lambda: subprocess.run(arguments, check=True, capture_output=True)


def main():
    source = sys.argv[1] if len(sys.argv) > 1 else "failure-log"
    log = read_log(source)
    with tempfile.TemporaryDirectory() as scratch:
        long_log, rng = Path(scratch, "long.csv"), np.random.default_rng(1)
        times = np.sort(rng.exponential(1 / rng.gamma(1.0, 2e-6, 150_000)))[:100_000]
        np.savetxt(long_log, times, header="time", comments="")
        results = [
            (f"all 16 models on {source}", seconds(lambda: fit_models(log), 5), 0.5),
            ("the whole command, with --out", seconds(command(source, scratch), 3), 10),
            ("the same on 100,000 failures", seconds(command(long_log, scratch), 1), 60),
        ]
    for name, took, target in results:
        print(f"{name}: {took:.2f} s (target {target} s){'' if took < target else ' MISSED'}")
    return any(took >= target for _, took, target in results)


if __name__ == "__main__":
    sys.exit(main())
