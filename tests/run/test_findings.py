"""What a run's sentences, times and ideal say, where it would be easy to mislead."""

import pytest
from cases import single

from relgrow.scenarios import load_scenario, run, sweep
from relgrow.simulator import InputError, InputWarning
from relgrow.studies.run.findings import findings


def said(keys, **options):
    return " ".join(findings(run(keys, seed=1, **options)))


def test_a_group_with_nobody_in_it_is_not_the_worst_off():
    keys = single(horizon=200)
    keys["faults"].append({"name": "other"})
    keys["users"].append(
        {"name": "nobody", "count": 0, "demand_rate": 1, "trigger": {"other": 0.5}}
    )
    text = said(keys, target_pfd=0.01)
    assert "nobody" not in text
    assert "For ann, the target pfd of 0.01 is reached" in text


def test_a_member_who_misses_the_target_is_named_although_the_group_meets_it():
    keys = {
        "horizon": 100,
        "faults": [{"name": name, "operation": name, "size": 0.1} for name in "ab"],
        "users": [
            {"name": "crowd", "count": 200, "demand_rate": 1, "spread": 0.999}
            | {"profile": {"a": 0.95, "b": 0.05}, "report": {"b": 0}}
        ],
    }
    text = said(keys, target_pfd=0.02)
    assert "For the average member of crowd, the target pfd of 0.02 is reached" in text
    assert "has a mean pfd of 0.1, which misses the target" in text


def test_one_history_and_equal_users_are_not_ranked():
    keys = single({"fix": 0})
    keys["users"].append({"name": "bob", "demand_rate": 1})
    text = said(keys, replications=1)
    assert "worst off" not in text and "Nine histories" not in text


@pytest.mark.parametrize(
    ("fixing", "lag", "time"),
    [({"releases": [300]}, 0, 300), ({"releases": [360]}, 7, 367), ({"delay": 4}, 0, 5)],
)
def test_a_time_to_the_target_that_is_certain_comes_out_exactly(fixing, lag, time):
    keys = single({"size": 1}, {"upgrade_lag": lag}, horizon=400, fixing=fixing)
    assert run(keys, target_pfd=0.1, replications=20).users["time_to_target_95"].item() == time


def test_the_ideal_is_a_bound_for_users_who_insist_too():
    result = run(single(user={"report": 0.05, "report_trend": 30}, horizon=30), seed=1)
    assert result.users["ideal_pfd"].item() == pytest.approx(0.1 * 0.9**30)
    assert result.users["ideal_pfd"].item() < result.users["mean_pfd"].item()


def test_a_target_far_above_does_not_flatten_the_plot():
    figure = run(single({"size": 1e-15}), target_pfd=0.01, replications=5).plot()
    assert figure.axes[0].get_ylim()[1] < 1e-14


def test_keys_without_effect_are_warned_of_once():
    with pytest.warns(InputWarning, match="no demand can hit 'bug'"):
        idle = load_scenario(single() | {"faults": [{"name": "bug"}]})
    with pytest.warns(InputWarning) as caught:
        idle.with_values({"fixing.fixers": 2})
    assert ["fixers has no effect" in str(each.message) for each in caught] == [True]


@pytest.mark.parametrize(
    "changes",
    [
        {"users": 1, "users.ann.count": 2},
        {"users": [{"demand_rate": 1}], "users.ann.count": 2},
        {"faults": 1, "users.ann.report": 1, "users.ann.report.bug": 0.5},
        {"products": 1, "faults.bug.fix": 1, "faults.bug.fix.A": 0.5},
    ],
)
def test_a_key_inside_a_broken_one_is_bad_input(changes):
    with pytest.raises(InputError):
        load_scenario(single()).with_values(changes)


def test_options_mean_the_same_everywhere(relgrow):
    outcome = relgrow("run", "minimal", "--replications", "1e2", "--json")
    assert outcome.json["replications"] == 100
    assert relgrow("run", "minimal", "--replications", "1.5").status == 2
    assert "for fit" in relgrow("run", "failure-log").err
    assert sweep(single(), {"horizon": [5]}, target_pfd=0.01).measure == "time-to-target"
    with pytest.raises(InputError, match="--replications"):
        load_scenario(single(replications=100))


def test_two_histories_give_no_chance_and_no_nine_in_ten():
    text = said(single({"count": 30, "size": 0.03}), replications=2, target=0.9)
    assert "in 2 of 2 histories: too few to give a chance" in text
    assert "95%" not in text and "in ten" not in text


def test_what_every_history_gave_comes_with_its_bound():
    """Clopper and Pearson's upper end for 0 of 100 is 1 − 0.025^(1/100)."""
    result = run(single({"size": 1}), replications=100, seed=1, target=0.5)
    assert "may be up to 3.6%" in next(findings(result))
    (section,) = (x for x in result._report().sections if "is down to" in x.heading)
    assert "may be up to 3.6%" in section.text[0]


def test_an_uncertain_time_is_shown_as_a_date():
    appears = {"distribution": "uniform", "low": 0, "high": 10}
    keys = single(start_date="2026-03-01", time_unit="day")
    result = run(keys | {"uncertain": {"faults.bug.appears": appears}}, replications=40, seed=1)
    (section,) = (x for x in result._report().sections if x.heading == "The uncertain values")
    assert section.table.iloc[0, 1:].tolist() == ["2026-03-06", "2026-03-01", "2026-03-10"]
    assert result.plot("uncertainty").axes[1].xaxis.get_major_formatter()(2) == "2026-03-03"


def test_a_split_from_few_histories_gives_no_advice():
    keys = single({"count": 5}, fixing={"delay": 1, "fixers": 1})
    keys["uncertain"] = {"draws": {"users.ann.report": [0.5, 0.51]}}
    assert "only a rough split" in said(keys, replications=60)
    assert "hardly narrow it" in said(keys, replications=2000)
