"""What every function makes of a number as Python users have it, and where it warns."""

import warnings

import numpy as np
import pandas as pd
import pytest

import relgrow as api

FEW = {"seed": 1, "replications": 16}
SHIP = ("bug-tracker", "2027-03-31")
NUMBERS = [
    ("run", ["minimal"], FEW, "target", 0.25),
    ("compare", ["minimal", "specialists"], FEW, "quantile", 0.5),
    ("fit", ["failure-log"], {}, "level", 0.75),
    ("pair", ["simulated-bugs"], {}, "within", 1000),
    ("choose_single", ["sql-servers"], {}, "percentile", 75),
    ("choose_system", ["test-results"], {"products": "Alder,Elm"}, "level", 0.75),
    ("choose_modules", ["web-shop-modules"], {"max_failure_rate": 0.5}, "call_rate", 100),
    ("calibrate", ["crash-reports"], {}, "ahead", 2),
    ("ship", SHIP, FEW | {"backtest": False}, "level", 0.75),
]
each_number = pytest.mark.parametrize(
    ("name", "given", "others", "key", "value"), NUMBERS, ids=[each[0] for each in NUMBERS]
)


@each_number
def test_a_numpy_number_is_a_number(name, given, others, key, value):
    theirs = np.int64(value) if isinstance(value, int) else np.float32(value)
    plain, other = (getattr(api, name)(*given, **others, **{key: x}) for x in (value, theirs))
    assert other.to_dict() == plain.to_dict()


@each_number
def test_text_for_a_number_is_refused_by_name(name, given, others, key, value):
    with pytest.raises(api.InputError, match=f"{key}='{value}': must be a number"):
        getattr(api, name)(*given, **others, **{key: str(value)})


def test_none_for_a_number_that_is_needed_is_refused_by_name():
    with pytest.raises(api.InputError, match="level=None: must be a number"):
        api.fit("failure-log", level=None)
    with pytest.raises(api.InputError, match=r"testing=None.*must be from 0"):
        api.ship(*SHIP, what_if={"testing": None})


def test_survival_takes_a_numpy_number():
    pair = api.pair("simulated-bugs")
    pd.testing.assert_frame_equal(pair.survival(np.int64(50)), pair.survival([50]))


@pytest.mark.parametrize(
    ("name", "given", "others"),
    [
        ("run", ["minimal"], {}),
        ("diversity", ["specialists"], {}),
        ("best_tester_mix", ["beta-recruits"], {"budget": 900}),
        ("best_test_profile", ["minimal"], {"budget": 900}),
        ("verify", [], {"engine": "ensemble"}),
    ],
)
def test_workers_of_none_is_the_default(name, given, others):
    usual, none = (getattr(api, name)(*given, **others, **FEW, workers=x) for x in (1, None))
    assert none.to_dict() == usual.to_dict()


def test_a_warning_points_at_the_users_own_line():
    unmet = {
        "horizon": 5,
        "faults": [{"name": "bug", "size": 0.1, "appears": 9}],
        "users": [{"name": "u", "demand_rate": 1}],
    }
    reports = pd.DataFrame({"fault": ["a", "b", "c", ""], "count": [5, 2, 1, 1]})
    for call in (lambda: api.run(unmet, **FEW), lambda: api.calibrate(reports)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            call()
        assert {each.filename for each in caught} == {__file__}
