"""Timing and showing a figure. Import this before NumPy, which it limits to one thread.

Times are the processor's, so other work on the machine hardly counts. What is compared is timed in
turn, so that a slow spell hits all alike.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
# An installed package has its bytecode, so let a clone keep its own too.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

RELGROW = (sys.executable, "-m", "relgrow.cli")


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    began = clock()
    work()
    return clock() - began


def usage(*command: object) -> Usage:
    """Of a whole process. Its peak memory is at least that of this one."""
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(used.ru_utime + used.ru_stime, used.ru_maxrss * unit / 1e6)


def best_in_turn(rounds: int, *readings: Callable[[], object]) -> list:
    """The least of each reading, over so many rounds."""
    taken = [[read() for read in readings] for _ in range(rounds)]
    return [min(own) for own in zip(*taken, strict=True)]


def least_seconds(rounds: int, *works: Callable[[], object]) -> list[float]:
    return best_in_turn(rounds, *(lambda work=work: seconds(work) for work in works))


def show(what, value, unit, least=None, most=None):
    verdict = ""
    if least or most:
        met = value >= least if least else value <= most
        verdict = (
            f"{'at least' if least else 'at most'} {least or most:,}: {'met' if met else 'MISSED'}"
        )
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{what:<68}{figure:>9} {unit:<4}{verdict}", flush=True)
