"""The scenario that a fit writes, run by the simulator."""

import math
import tomllib

import numpy as np
import pytest

from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import GrowthFit
from relgrow.scenarios import run
from relgrow.scenarios.from_curve import scenario_text
from relgrow.scenarios.logs.saving import save_scenario
from relgrow.simulator.errors import InputError, InputWarning

# Logs without noise, by the limit at which Littlewood's likelihood is highest on them.
SHARES = (np.arange(40) + 0.5) / 40
LOGS = {
    None: FailureLog.from_times(np.expm1(-np.log1p(-0.8 * SHARES) / 0.6) * 1e4),
    "jelinski-moranda": FailureLog.from_counts([20, 18, 14, 11, 7, 5]),
    "musa-okumoto": FailureLog.from_times(SHARES**2.5 * 1e-3),
    "constant-rate": FailureLog.from_counts([4, 5, 4, 6], time_unit='"wéeks"\\\n'),
}


@pytest.mark.filterwarnings("ignore:scenario. duane fits much better")
@pytest.mark.parametrize("replay", [False, True])
@pytest.mark.parametrize("limit", LOGS)
def test_its_failures_are_the_fitted_models(tmp_path, limit, replay):
    fit, histories = GrowthFit(LOGS[limit]), 400
    model, end = fit.fits["littlewood"], fit.log.end
    assert model.limit == limit
    once, twice = model.expected_failures([end, 2 * end])
    expected = once if replay else twice - once
    if not replay and math.isfinite(model.remaining):
        # Given how many were found, not how many were expected to be.
        expected *= model.remaining / (model.parameters["faults"] - once)
    text = save_scenario(fit, tmp_path / "after.toml", replay=replay)
    result = run(tmp_path / "after.toml", replications=histories, seed=1, count_failures=True)
    # The count is a sum of independent trials, so its variance is at most its mean.
    error = math.sqrt(expected / histories)
    assert result.users["mean_failures"].iloc[0] == pytest.approx(expected, abs=4 * error)
    assert exact_failures(tomllib.loads(text)) == pytest.approx(expected, rel=1e-7)
    comments = text.replace("\n# ", " ")
    assert "uncertainty is not carried" in comments
    assert ("unbounded. It became a count" in comments) == math.isinf(model.remaining)


def exact_failures(scenario):
    demands, total = scenario["horizon"] * scenario["users"][0]["demand_rate"], 0
    for group in scenario["faults"]:
        size = group["size"]
        gamma = isinstance(size, dict)
        hazard = size["shape"] * math.log1p(demands / size["rate"]) if gamma else size * demands
        total -= group["count"] * math.expm1(-hazard)
    return total


def test_a_fit_with_no_fault_left_still_runs(tmp_path):
    fit = GrowthFit(FailureLog.from_gaps([1, 2, 1, 3, 2, 6], end=60))
    with pytest.warns(InputWarning, match="that remain is 0"):
        save_scenario(fit, tmp_path / "after.toml")
    result = run(tmp_path / "after.toml", replications=10, seed=1, count_failures=True)
    assert result.users["mean_failures"].iloc[0] == 0


def test_a_much_better_shape_is_warned_of():
    fit = GrowthFit(FailureLog.from_counts([1, 4, 12, 25, 30, 22, 10, 4, 1, 1]))
    with pytest.warns(InputWarning, match="fits much better"):
        assert "# Warning:" in scenario_text(fit)
    assert fit.forecast().remaining_model == fit.best.name


def test_an_edited_scenario_is_never_lost(tmp_path):
    fit, path = GrowthFit(LOGS[None]), tmp_path / "after.toml"
    save_scenario(fit, path)
    save_scenario(fit, path, replay=True)
    assert list(tmp_path.iterdir()) == [path]
    edited = path.read_text(encoding="utf-8").replace("report = 1.0", "report = 0.5")
    path.write_text(edited, encoding="utf-8")
    with pytest.warns(InputWarning, match="after.kept-1.toml"):
        save_scenario(fit, path)
    assert (tmp_path / "after.kept-1.toml").read_text(encoding="utf-8") == edited
    with pytest.raises(InputError, match=r"must end in \.toml"):
        save_scenario(fit, tmp_path / "log.csv")
