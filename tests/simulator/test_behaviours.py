"""Behaviours, against cases with known answers. The two of the manual are read from its page."""

import json
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from cases import single
from scipy import stats

import relgrow
from relgrow import Behaviour, InputError, InputWarning

PAGE = (Path(__file__).parents[2] / "docs" / "behaviours.md").read_text(encoding="utf-8")
MANUAL = {"relgrow": relgrow}
for block in re.findall(r"```python\n(.*?)\n\n\n\w+ = ", PAGE, re.DOTALL):
    exec(block, MANUAL)
Impatient, Manager = MANUAL["Impatient"], MANUAL["Manager"]


class At(Behaviour):
    """Do something once, at a time."""

    def __init__(self, time, action):
        self.time, self.action = time, action

    def process(self, world):
        yield world.env.timeout(self.time)
        self.action(world)


@pytest.mark.parametrize("arrivals", ["regular", "poisson"])
def test_users_who_leave_after_their_third_failure(arrivals):
    keys = single({"size": 0.3, "fix": 0}, {"count": 6}, arrivals=arrivals)
    found = relgrow.simulate(keys, behaviours=[Impatient()], replications=200, seed=1).failures
    law = stats.binom(10, 0.3) if arrivals == "regular" else stats.poisson(3)
    each = law.sf([0, 1, 2]).sum()
    assert found.max() == 18
    assert found.mean() == pytest.approx(6 * each, abs=4.5 * stats.sem(found.ravel()))


def test_it_is_the_very_member_who_leaves():
    keys = single({"size": 0.5, "fix": 0}, {"count": 30}, horizon=100)
    log = relgrow.event_log(keys, behaviours=[Impatient()], seed=1).query("event == 'failure'")
    assert log["member"].value_counts().to_dict() == dict.fromkeys(range(1, 31), 3)


def test_a_manager_who_adds_a_fixer_at_twenty_open_bugs():
    """19 are open, and the twentieth is reported on day 1. The first fixer ends one on days 2, 4,
    …, 10, and the second on days 3, 5, 7 and 9.
    """
    keys = single(points=11, fixing={"delay": 2, "fixers": 1})
    keys["faults"] = [{"name": "old", "count": 19, "reported": -1}, {"name": "new", "size": 1}]
    result = relgrow.run(keys, behaviours=[Manager()], replications=3)
    assert result.bugs["mean_open"].tolist() == [19, *range(20, 10, -1)]
    assert math.isnan(result.vendors["utilisation"][0])
    assert "behaviour" in result.to_dict()["vendors"][0]["utilisation_reason"]
    keys["faults"][0]["count"] = 18
    assert relgrow.run(keys, behaviours=[Manager()], replications=3).open["value"] == 14


@pytest.mark.parametrize(
    ("change", "demands", "report"),
    [({"count": 3}, 4 + 3 * 6, 1), ({"demand_rate": 0.5}, 4 + 3, 1), ({"report": 0}, 10, 0)],
)
def test_changing_a_group(change, demands, report):
    act = At(4, lambda world: world.set_group("ann", **change))
    found = relgrow.simulate(single({"fix": 0}), behaviours=[act], replications=400, seed=1)
    unreported = 0.9 ** (demands if report else 4)
    assert stats.binomtest(int(np.isinf(found.reported).sum()), 400, unreported).pvalue > 1e-4
    assert stats.binomtest(int(found.failures.sum()), 400 * demands, 0.1).pvalue > 1e-4


def test_a_group_that_starts_empty_can_be_filled():
    keys = single({"size": 1, "fix": 0})
    keys["users"].append({"name": "beta", "count": 0, "demand_rate": 2})
    act = At(7, lambda world: world.set_group("beta", count=5))
    assert relgrow.simulate(keys, behaviours=[act]).failures.tolist() == [[10, 5 * 2 * 3]]


def test_what_a_behaviour_is_told():
    heard = []

    class Witness(Behaviour):
        def on_failure(self, world, notice):
            heard.append((world.now, world.open, notice))

        on_report = on_fix = on_failure

    relgrow.simulate(single({"size": 1}, fixing={"delay": 1.5}), behaviours=[Witness()])
    about, notice = ("bug", ("product",)), relgrow.Notice
    assert heard == [
        (1, 1, notice(1, *about, "ann", 1, reported=True)),
        (1, 1, notice(1, *about, "ann")),
        (2, 1, notice(2, *about, "ann", 1, reported=True)),
        (2.5, 0, notice(2.5, *about)),
    ]


def test_workers_records_and_pickles(tmp_path):
    class Fickle(Behaviour):
        def process(self, world):
            while True:
                yield world.env.timeout(world.rng.exponential(3))
                world.set_group("ann", count=world.rng.integers(5))

    options = {"behaviours": [Fickle()], "replications": 70, "seed": 1}
    one, two = (relgrow.run(single(), workers=workers, **options) for workers in (1, 2))
    assert one.growth.equals(two.growth)
    assert (one.verdict, one.engine) == ("no_closed_form", "simpy")
    assert pickle.loads(pickle.dumps(one)).to_dict()["behaviours"] == ["Fickle"]
    record = tmp_path / "run.json"
    record.write_text(json.dumps(one.files()["run.json"]))
    assert "cannot be replayed alone" in record.read_text()
    with pytest.raises(InputError, match=r"cannot be replayed alone.*Fickle"):
        relgrow.run(record)
    with pytest.warns(InputWarning, match="without its behaviours"):
        relgrow.closed_form(record)
    assert relgrow.run(record, behaviours=[Fickle()]).growth.equals(one.growth)


class Misspelt(Behaviour):
    def on_failures(self, world, failure): ...


class NoProcess(Behaviour):
    def process(self, world): ...


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [
        (Impatient, r"give an instance, such as Impatient\(\)"),
        (print, "not an instance of relgrow.Behaviour"),
        (Misspelt(), "never called; did you mean 'on_failure'"),
        (NoProcess(), "must yield"),
        (At(1, lambda world: world.set_group("anne", count=1)), "did you mean 'ann'"),
        (At(1, lambda world: world.set_group("ann", count=1.5)), "count=1.5: must be a whole"),
        (At(1, lambda world: world.set_group("ann", report=2)), "report=2: must be a number"),
        (At(1, lambda world: world.set_fixers(2)), "only if the scenario limits them"),
    ],
)
def test_a_bad_behaviour(behaviour, message):
    with pytest.raises(InputError, match=message):
        relgrow.run(single(), behaviours=[behaviour], replications=1)


def test_the_ensemble_engine_takes_none():
    with pytest.raises(InputError, match=r"does not apply.*behaviours"):
        relgrow.run(single(), behaviours=[Behaviour()], engine="ensemble")


def test_a_hook_that_yields_is_refused_and_may_start_a_process_instead():
    class Waits(relgrow.Behaviour):
        def on_fix(self, world, fix):
            yield world.env.timeout(2.5)
            world.set_group("ann", demand_rate=0)

    class Starts(relgrow.Behaviour):
        def on_fix(self, world, fix):
            world.env.process(Waits().on_fix(world, fix))

    keys = single({"size": 1}, fixing={"regression": 1})
    with pytest.raises(relgrow.InputError, match=r"Waits\.on_fix cannot wait"):
        relgrow.run(keys, behaviours=[Waits()])
    # The demands at 1, 2 and 3 each find a fault.
    assert relgrow.run(keys, behaviours=[Starts()], replications=2).found["mean"] == 3
