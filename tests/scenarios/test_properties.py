"""Properties of every scenario. The examples are the same on each run."""

import copy
import json
import tomllib
from contextlib import suppress

import numpy as np
import pytest
from cases import generated
from hypothesis import given, settings
from hypothesis import strategies as st

from relgrow.scenarios import bundled, closed_form, load_scenario, run
from relgrow.scenarios.schema import SECTIONS, ScenarioKeys
from relgrow.simulator import InputError

pytestmark = pytest.mark.filterwarnings("ignore::relgrow.simulator.InputWarning")

KEYS = sorted({key for model in (ScenarioKeys, *SECTIONS.values()) for key in model.model_fields})
WORDS = st.sampled_from([*KEYS, "trigger_table", "distribution", "gamma", "x", "A", "poisson", ""])
NUMBERS = (
    st.sampled_from([0, 1, 2, 0.5, -1, 1e-300, 1e-30, 1e-12, 1e12, 1e30, 10**400]) | st.floats()
)
VALUES = st.recursive(
    NUMBERS | WORDS | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)
EXAMPLES = "releases", "littlewood", "busy-fixers", "quarterly-releases"
TEXTS = [bundled.example_path(name).read_text() for name in EXAMPLES]
SEEDS = st.integers(0, 10_000)


def tables_in(value):
    if isinstance(value, dict):
        yield value
    for inner in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        yield from tables_in(inner)


@settings(max_examples=300)
@given(st.sampled_from(TEXTS), st.data())
def test_any_keys_give_a_scenario_or_a_clear_error(text, data):
    keys = tomllib.loads(text)
    table = data.draw(st.sampled_from(list(tables_in(keys))))
    table[data.draw(st.sampled_from(sorted(table)) | WORDS)] = data.draw(VALUES)
    try:
        model = load_scenario(keys).model
    except InputError as error:
        assert str(error).startswith("scenario: ")
        assert "\n" not in str(error)
    else:
        assert (model.profiles.trigger.sum(axis=1) <= 1 + 1e-9).all()


@given(st.binary(max_size=12), st.integers(0, 1200), st.sampled_from([".toml", ".json"]))
def test_any_bytes_give_a_scenario_or_a_clear_error(tmp_path_factory, noise, place, suffix):
    path = tmp_path_factory.getbasetemp() / f"noisy{suffix}"
    text = TEXTS[0].encode() if suffix == ".toml" else json.dumps(tomllib.loads(TEXTS[0])).encode()
    path.write_bytes(text[:place] + noise + text[place:])
    try:
        assert load_scenario(path).model.groups
    except InputError as error:
        assert path.name in str(error)


@settings(max_examples=120)
@given(SEEDS, st.sampled_from(["simpy", "auto"]), st.data())
def test_pfd_stays_between_0_and_1_whatever_the_numbers(seed, engine, data):
    keys = generated(seed) | {"target_pfd": 0.1}
    extreme = st.sampled_from([0, 1, 1e-300, 1e-15, 1e-3, 1e6, 1e15])
    places = [(keys, "horizon"), (keys["faults"][0], "fix"), (keys["faults"][1], "severity")]
    places += [(keys["fixing"], key) for key in ("delay", "fixers", "local", "release_every")]
    own = ("demand_rate", "count", "start", "end", "report", "upgrade_lag", "severity_effect")
    places += [(keys["users"][0], key) for key in own] + [(keys["users"][1]["trigger"], "x")]
    for table, key in data.draw(st.lists(st.sampled_from(places), max_size=3)):
        table[key] = data.draw(extreme)
    with suppress(InputError):
        result = run(keys, replications=4, seed=1, engine=engine, count_failures=True)
        values = result.growth[["mean_pfd", "q05", "q95", "expected_pfd"]].to_numpy()
        assert not ((values < 0) | (values > 1 + 1e-9)).any()
        assert np.isfinite(values[:, :3]).all()
        assert (result.users["mean_failures"] >= 0).all()
        json.dumps(result.to_dict(), allow_nan=False)


@settings(max_examples=40)
@given(SEEDS, st.floats(0, 1), st.floats(0, 1))
def test_more_reporting_never_raises_the_closed_form(seed, one, other):
    scenario = load_scenario(generated(seed))
    less, more = (
        closed_form(scenario.with_values({"users.u.report": r}))["expected_pfd"]
        for r in sorted((one, other))
    )
    assert (more <= less + 1e-14).all()


@settings(max_examples=25)
@given(SEEDS, st.integers(2, 5))
def test_a_group_of_n_equals_n_users(seed, n):
    group, apart = generated(seed), generated(seed)
    group["users"][0]["count"], apart["users"][0]["count"] = n, 1
    apart["users"] += [apart["users"][0] | {"name": f"twin {k}"} for k in range(n - 1)]
    first, second = closed_form(group), closed_form(apart)
    second = second[second["user"].isin(first["user"])]
    assert second["expected_pfd"].to_numpy() == pytest.approx(first["expected_pfd"].to_numpy())
    assert second["expected_sd"].to_numpy() == pytest.approx(
        first["expected_sd"].to_numpy(), abs=1e-7
    )


@settings(max_examples=30)
@given(
    SEEDS, st.sampled_from([24, 86_400, 1 / 7, 0.1, 1e-9]), st.sampled_from(["simpy", "ensemble"])
)
def test_the_unit_of_time_changes_nothing(seed, factor, engine):
    keys = generated(seed)
    keys["fixing"]["release_every"] = 1
    other = copy.deepcopy(keys)
    other["horizon"] *= factor
    other["fixing"] = {key: value * factor for key, value in keys["fixing"].items()}
    for user in other["users"]:
        user |= {key: user[key] * factor for key in ("start", "end")}
        user["demand_rate"] /= factor
    first, second = (
        run(each, replications=30, seed=1, engine=engine).growth for each in (keys, other)
    )
    for column in "mean_pfd", "expected_pfd":
        assert second[column].to_numpy() == pytest.approx(first[column].to_numpy(), abs=1e-12)
