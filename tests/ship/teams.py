"""Simulated teams and open trackers, written apart from relgrow's simulator, to test it against."""

import heapq

import numpy as np
import pandas as pd

NAMES = np.array(["Highest", "High", "Medium", "Low"])
SHARES = [0.08, 0.22, 0.45, 0.25]
START = pd.Timestamp("2026-01-01")
MINUTE = pd.Timedelta(minutes=1)


def day(number):
    """The date that ends at this time."""
    return (START + pd.Timedelta(days=number - 1)).date()


def arrivals(rng, rate, decay, days):
    """A Poisson process whose daily rate is rate × exp(−decay × t)."""
    times = np.sort(rng.uniform(0, days, rng.poisson(rate * days)))
    return times[rng.random(len(times)) < np.exp(-decay * times)]


def served(created, rank, work, fixers):
    """When each bug is closed. A free fixer takes the oldest of the lowest rank."""
    free, line, closed, come = [0.0] * fixers, [], np.empty(len(created)), 0
    for _ in created:
        now = heapq.heappop(free)
        if not line:
            now = max(now, created[come])
            free = [max(each, now) for each in free]
        while come < len(created) and created[come] <= now:
            heapq.heappush(line, (rank[come], come))
            come += 1
        bug = heapq.heappop(line)[1]
        closed[bug] = now + work[bug]
        heapq.heappush(free, closed[bug])
    return closed


def export(created, closed, priority, days):
    """The tracker as it stands after so many days."""
    closed = np.where(closed < days, closed, np.nan)
    dates = [START + pd.Series(np.floor(x * 1440)) * MINUTE for x in (created, closed)]
    table = pd.DataFrame({"Priority": NAMES[priority], "Created": dates[0], "Resolved": dates[1]})
    return table[created < days]


def team(rng, *, fixers=3, work=2.0, shape=2.0, rate=2.5, decay=0.005, days=240, urgent=True):
    """A team with a queue, whose work for each bug is gamma."""
    created = arrivals(rng, rate, decay, days)
    priority = rng.choice(4, len(created), p=SHARES)
    takes = rng.gamma(shape, work / shape, len(created))
    return export(created, served(created, priority * urgent, takes, fixers), priority, days)


def open_tracker(rng, *, rate=3.0, decay=0.0, median=8.0, sigma=2.0, never=0.15, days=500):
    """Each bug is closed after a lognormal time, the urgent ones sooner, or never."""
    created = arrivals(rng, rate, decay, days)
    priority = rng.choice(4, len(created), p=SHARES)
    delay = rng.lognormal(np.log(median) + 0.5 * (priority - 2), sigma)
    delay[rng.random(len(created)) < never] = np.inf
    return export(created, created + delay, priority, days)


def open_on(table, date):
    """The priorities of the bugs that were open at the end of that day."""
    end = pd.Timestamp(date) + pd.Timedelta(days=1)
    return table["Priority"][(table["Created"] < end) & ~(table["Resolved"] < end)]


def busy_team(days, burst):
    """Three fixers who close 3 bugs a day, and as many come. A first burst left a backlog."""
    rng = np.random.default_rng(1)
    created = np.sort(np.append(arrivals(rng, 3, 0, days), np.zeros(burst)))
    rank = rng.choice(4, len(created), p=SHARES)
    closed = served(created, rank, rng.gamma(2, 0.5, len(created)), 3)
    return export(created, closed, rank, days)
