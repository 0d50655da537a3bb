"""How well the default forecast predicts public failure logs, near and far.

    python docs/studies/fit_public_logs.py FOLDER

FOLDER holds the files named below, from Rsrat, SFRAT (srt.core), C-SFRAT and SQLancer. Sheets of
SFRAT's workbook that repeat another log, or are flawed, are left out.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.prequential import model_records
from relgrow.analysis.growth.mixture import DISCOUNTS, combine
from relgrow.analysis.growth.outlook import Outlook
from relgrow.analysis.growth.predictors import predict, recent_beliefs
from relgrow.scenarios.logs.reading import read_log
from relgrow.scenarios.tables import TableOptions

FILES = """lyu_csr1 lyu_csr2 lyu_csr3 musa_ss2 musa_ss3 musa_sys1 musa_sys2 musa_sys3 musa_sys4
    ntds_34 musa_sys1g tohma ds1 sqlancer_bugs"""
SHEETS = """SYS2 SYS3 S27 SS4 DATA11 DATA12 J1 J2 J3 J4 J5 SS1 DATA1 DATA3 DATA4 DATA5 DATA6 DATA7
    DATA9 DATA10 DATA14"""
CLASSICS = ("musa-okumoto", "goel-okumoto", "duane")


def public_logs(folder):
    workbook = next(folder.rglob("model_data.xlsx"))
    files = [read_log(next(folder.rglob(f"{name}.csv"))) for name in FILES.split()]
    return files + [read_log(workbook, TableOptions(sheet=name)) for name in SHEETS.split()]


def one_step(log):
    """Leads in log prequential likelihood over the best classic, on the last three quarters."""
    records, steps = model_records(log), np.arange(log.earliest_prediction, len(log.times))
    recents = [predict(log, recent_beliefs(log, d), steps - 1)[0] for d in DISCOUNTS]
    scores = np.maximum([*(records[name].log_density for name in CLASSICS), *recents], -1e9)
    skip = max(len(log.times) // 4 - log.earliest_prediction, 0)
    best = scores[:3, skip:].sum(axis=1).max()
    plain = logsumexp(scores.sum(axis=1)) - logsumexp(scores[:, :skip].sum(axis=1))
    return {
        "kind": "counts" if log.grouped else "times",
        "plain mixture": plain - best,
        "forecast": combine(log).record.log_density[skip:].sum() - best,
    }


def wins(leads):
    return (leads > 0).sum()


def held_out(log, share):
    """Scores for the number of failures after `share` of the log's time, from those before."""
    known = log.times <= share * log.end
    if log.grouped:
        past = FailureLog.from_counts(log.counts[known], ends=log.times[known])
    else:
        past = FailureLog.from_times(log.times[known], end=share * log.end)
    mixture, ahead, came = combine(past), log.end - past.end, log.failures - past.failures

    def outlook(weights):
        return Outlook(past.end, [(w, mixture.beliefs[name]) for name, w in weights.items()])

    outlooks = {
        "forecast": mixture.outlook(),
        "recent rates held level": outlook(mixture.weights),
        "curves only": outlook(mixture.trend_weights),
        **{name: outlook({name: 1.0}) for name in CLASSICS},
    }
    for name, each in outlooks.items():
        below, up_to = (each.failures_cdf(count, ahead) for count in (came - 1, came))
        yield {
            "known": share,
            "predictor": name,
            "log score": np.log(max(up_to - below, 1e-12)),
            "covered": up_to >= 0.05 and below < 0.95,
            "covered, times": np.nan if log.grouped else float(up_to >= 0.05 and below < 0.95),
        }


if __name__ == "__main__":
    logs = public_logs(Path(sys.argv[1]))
    leads = pd.DataFrame(map(one_step, logs)).groupby("kind")
    print(leads.agg(["count", wins, "median", "mean", "min"]).T.round(1))
    rows = [row for share in (0.5, 0.8) for log in logs for row in held_out(log, share)]
    print(pd.DataFrame(rows).groupby(["known", "predictor"], sort=False).mean().round(2))
