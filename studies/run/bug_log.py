"""A simulated history as the bug log that its vendors would have kept."""

import numpy as np
import pandas as pd

from relgrow.analysis.pair.buglog import CLOCK_COLUMNS, LOG_COLUMNS, BugLog
from relgrow.readers.tables.cells import key
from relgrow.simulator.clock import demands_by
from relgrow.simulator.errors import InputError
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model


def bug_log(model: Model, histories: Histories, index: int = 0) -> pd.DataFrame:
    """One history as a table that `relgrow pair` reads, with a row per first report to a vendor.

    `time` is the number of demands that the product's users had made by then (their expected
    number under Poisson arrivals), and `total_usage` the number by the horizon. A product's column
    says whether it had the fault when it was released.
    """
    check_exportable(model)
    if not 0 <= index < len(histories):
        raise InputError(f"there is no history {index}; they are 0 to {len(histories) - 1:,}")
    log = history_log(model, histories, index)
    return pd.DataFrame(
        {
            "fault": [model.faults.names[fault] for fault in log.fault],
            "reported_in": [model.products[product] for product in log.reported_in],
            "time": log.time,
            **dict(zip(model.products, np.where(log.fails.T, "yes", "no"), strict=True)),
            "total_usage": log.total_usage,
        }
    )


def check_exportable(model: Model) -> None:
    """Refuse a model whose bug log could not be read back."""
    if len(model.products) < 2:
        raise InputError("a bug log compares products, and the scenario has only one (products)")
    others = {
        "faults.reported": model.faults.backlog.size,
        "fixing.regression": model.fixing.regression,
    }
    for name in filter(others.get, others):
        raise InputError(
            f"{name}: a bug log holds only the released faults, each found by some use"
        )
    taken = {key(column) for column in (*LOG_COLUMNS, *CLOCK_COLUMNS)}
    for name in model.products:
        if key(name) in taken:
            raise InputError(f"products: {name!r} is the name of another column of a bug log")


def history_log(model: Model, histories: Histories, index: int) -> BugLog:
    """One history's reports, in the order in which they were made."""
    reported = histories.reported[index]
    product, fault = np.nonzero(np.isfinite(reported))
    order = np.argsort(reported[product, fault], kind="stable")
    product, fault = product[order], fault[order]
    moments = np.stack([reported[product, fault], np.full(len(fault), model.horizon)])
    usage = np.zeros(moments.shape)
    for stream in model.streams:
        runs = np.isin(product, model.groups[stream.group].node.runs)
        usage[:, runs] += demands_by(stream, moments[:, runs], model.poisson)
    fails = model.faults.has[:, fault].T
    return BugLog(
        products=model.products,
        fault=fault,
        reported_in=product,
        tried=np.ones_like(fails),
        fails=fails,
        time=usage[0],
        total_usage=usage[1],
    )
