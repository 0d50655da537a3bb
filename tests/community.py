"""Two groups with Poisson demands, whose faults go independently: every figure has a formula."""

import numpy as np

NAMES = ["web", "batch"]
FAULTS = [f"f{index}" for index in range(8)]
Q = np.array([np.geomspace(0.011, 0.001, 8), np.geomspace(0.002, 0.02, 8)])
FIX = np.array([0.8, *[1] * 7])
SEVERITY = np.arange(1.0, 9)
RATE, REPORT = np.array([2, 3]), np.array([0.7, 0.5])


def scenario(horizon, web=3, **keys):
    users = [
        {
            "name": name,
            "count": count,
            "demand_rate": float(rate),
            "report": float(report),
            "trigger": dict(zip(FAULTS, q.tolist(), strict=True)),
        }
        for name, count, rate, report, q in zip(NAMES, (web, 1), RATE, REPORT, Q, strict=True)
    ]
    faults = [
        {"name": name, "fix": float(fix), "severity": float(severity)}
        for name, fix, severity in zip(FAULTS, FIX, SEVERITY, strict=True)
    ]
    return {"horizon": horizon, "arrivals": "poisson", "faults": faults, "users": users, **keys}


def survival(times, web=3):
    """(times, faults): the chance that each fault is still there."""
    return 1 - FIX + FIX * np.exp(-np.outer(times, ([web, 1] * RATE * REPORT) @ Q))


def pfd(histories, times):
    """(histories, times, groups)."""
    return (histories.fixed[:, :1] > np.reshape(times, (-1, 1))) @ Q.T


def times_to(target, histories):
    """(histories, groups): the first of 0 and the times of the fixes with a pfd within `target`."""
    fixed = histories.fixed[:, 0]
    moments = np.column_stack([np.zeros(len(fixed)), fixed])[:, :, None]
    return np.where((fixed[:, None] > moments) @ Q.T <= target, moments, np.inf).min(axis=1)


def quantile(values, level):
    """The least value that this share of the histories does not exceed."""
    return np.sort(values, axis=0)[int(np.ceil(round(level * len(values), 9))) - 1]
