"""Each figure that `ship` shows, counted by brute force from the histories that it simulated."""

from collections import defaultdict

import numpy as np
import pytest
from ship import teams
from shown import Shown

import relgrow
from relgrow.analysis.ship.future import BacklogCollector

TODAY, AHEAD, LEVEL = 120, 30, 0.7
DAYS = np.arange(AHEAD + 1)


def ends(counts, level=LEVEL):
    """The median, low and high: the least counts that so many histories do not exceed."""
    ordered = np.sort(counts, axis=0)
    return [ordered[int(len(ordered) * x)] for x in (0.5, (1 - level) / 2, (1 + level) / 2)]


@pytest.fixture(scope="module")
def counted():
    """The result and, by fixers, each plan's open bugs (history, day, priority) and new ones."""
    add, opens, found = BacklogCollector.add, defaultdict(list), defaultdict(list)

    def watch(self, totals, block, histories):
        model, work = self.counter.model, histories.work
        rank = np.unique(-model.all_faults.severity).searchsorted(-model.faults.severity)
        counts = np.zeros((len(histories), len(DAYS), 4), dtype=int)
        bugs = np.broadcast_arrays(work.history, work.fault, work.opened, work.ended)
        for history, fault, opened, ended in zip(*map(np.ravel, bugs), strict=True):
            counts[history, (opened <= DAYS) & (ended > DAYS), rank[fault]] += 1
        new = np.delete(histories.reported[:, 0], model.faults.backlog, axis=1)
        (fixers,) = model.fixing.fixers
        opens[fixers].append(counts)
        found[fixers].append((new <= AHEAD).sum(axis=1))
        add(self, totals, block, histories)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BacklogCollector, "add", watch)
        result = relgrow.ship(
            teams.busy_team(TODAY, 40),
            teams.day(TODAY + AHEAD),
            as_of=teams.day(TODAY),
            allow={"High": 1, "all": 45},
            fixers=3,
            what_if="fixers=4",
            level=LEVEL,
            backtest=False,
            replications=301,
            seed=1,
        )
    return result, {x: (np.concatenate(opens[x]), np.concatenate(found[x])) for x in opens}


@pytest.mark.parametrize(("place", "fixers"), [(0, 3), (1, 4)])
def test_a_plans_figures_are_those_of_its_histories(counted, place, fixers):
    result, plans = counted
    (opens, found), shown = plans[fixers], Shown(result)
    data, total = (shown.json, *shown.json["plans"])[place], opens.sum(axis=2)
    chances = ((opens[:, :, 1] <= 1) & (total <= 45)).mean(axis=0)
    assert len(opens) == 301 and (total[:, 0] == data["open_now"]).all()
    assert list(data["open"].values()) == ends(total[:, -1])
    assert list(data["found"].values()) == ends(found)
    assert data["chance"] == pytest.approx(chances[-1]) and np.ptp(chances) > 0.1
    row = shown.csv["plans"].iloc[place]
    assert list(row[["open", "low", "high", "found"]]) == [*ends(total[:, -1]), ends(found)[0]]
    assert row["fewer_for_customers"] == pytest.approx(found.mean() - plans[3][1].mean())
    daily, split = (
        shown.csv[x].query(f"plan == {row['plan']!r}") for x in ("backlog", "priorities")
    )
    assert np.array_equal(daily[["open", "low", "high"]].T, ends(total))
    assert list(daily["chance"]) == pytest.approx(chances)
    assert np.array_equal(split[["open", "low", "high"]].T, ends(opens[:, -1]))
    assert list(split["open_now"]) == list(opens[0, 0])
    assert [list(x["open"].values()) for x in data["priorities"]] == np.transpose(
        ends(opens[:, -1])
    ).tolist()
    cells = [shown.cells("By priority").iloc[at, 3 + place] for at in range(4)]
    assert cells == ["{} ({} to {})".format(*x) for x in zip(*ends(opens[:, -1]), strict=True)]


def test_the_fan_has_the_interval_and_the_middle_half(counted):
    result, plans = counted
    fans = [x.get_paths()[0].vertices for x in result.plot("backlog").axes[0].collections]
    on_the_date = [set(x[x[:, 0] == x[:, 0].max(), 1]) for x in fans]
    for level in LEVEL, 0.5:
        assert set(ends(plans[3][0][:, -1].sum(axis=1), level)[1:]) in on_the_date
