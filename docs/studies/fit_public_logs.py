"""How well the default forecast predicts public failure logs, near and far.

    python docs/studies/fit_public_logs.py FOLDER

FOLDER holds the files named below, from Rsrat, SFRAT (srt.core), C-SFRAT and SQLancer, and
trackers' exports under trackers/. Sheets of SFRAT's workbook that repeat another log, or are
flawed, are left out.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from relgrow.analysis import FailureLog, GrowthFit
from relgrow.scenarios import read_log

CLASSIC = """lyu_csr1 lyu_csr2 lyu_csr3 musa_ss2 musa_ss3 musa_sys1 musa_sys2 musa_sys3 musa_sys4
    musa_sys1g tohma"""
OTHERS = "ntds_34 ds1 sqlancer_bugs"
SHEETS = """SYS2 SYS3 S27 SS4 DATA11 DATA12 J1 J2 J3 J4 J5 SS1 DATA1 DATA3 DATA4 DATA5 DATA6 DATA7
    DATA9 DATA10 DATA14"""
CURVES = ["musa-okumoto", "goel-okumoto", "duane"]


def public_logs(folder):
    def named(names):
        return [read_log(next(folder.rglob(f"{name}.csv"))) for name in names.split()]

    workbook = next(folder.rglob("model_data.xlsx"))
    others = named(OTHERS) + [read_log(workbook, sheet=name) for name in SHEETS.split()]
    return {
        "Musa, Lyu and Tohma": named(CLASSIC),
        "other times": [log for log in others if not log.grouped],
        "other counts": [log for log in others if log.grouped],
        "trackers": [read_log(path) for path in sorted(folder.glob("trackers/*.csv"))],
    }


def far(log, share):
    """How the failures after `share` of the log's time were forecast from those before."""
    known = log.times <= share * log.end * (1 + 1e-12)
    if log.grouped:
        past = FailureLog.from_counts(log.counts[known], ends=log.times[known])
    else:
        past = FailureLog.from_times(log.times[known], end=share * log.end)
    fit, came = GrowthFit(past), log.failures - past.failures
    half, most = (fit.forecast(period=log.end - past.end, level=p).failures for p in (0.5, 0.9))
    low, high, truth = np.log1p([most.low, most.high, came])
    return {
        "50% held": half.low <= came <= half.high,
        "90% held": most.low <= came <= most.high,
        "interval score": high - low + 20 * max(low - truth, truth - high, 0),
    }


def lead(log):
    """In log prequential likelihood, over the best of three curves chosen with hindsight."""
    record = GrowthFit(log).prequential.set_index("name")["log_likelihood"]
    return record["forecast"] - record[CURVES].max()


def summary(logs):
    scores = pd.DataFrame(far(log, share) for log in logs for share in (1 / 3, 1 / 2, 2 / 3))
    leads = np.array([lead(log) for log in logs])
    one_step = {"ahead": np.sum(leads > 0), "median lead": np.median(leads), "worst": leads.min()}
    return {"logs": len(logs), **scores.mean(), **one_step}


if __name__ == "__main__":
    rows = {name: summary(logs) for name, logs in public_logs(Path(sys.argv[1])).items()}
    print(pd.DataFrame(rows).T.round(3).to_string())
