"""One closed form for many draws gives the sum of what each gives alone."""

import pytest
from cases import PAIR, single

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.theory.side_by_side import side_by_side
from relgrow.scenarios.scenario import load_scenario, shared_draws

LATE = {"appears": {"distribution": "uniform", "low": 0, "high": 4}, "count": 2}
GAMMA = {"size": {"distribution": "gamma", "shape": 2, "rate": 100}}


@pytest.mark.parametrize(
    ("keys", "draws", "models"),
    [
        (single(), {"faults.bug.count": [0, 1, 3], "users.ann.report": [0.2, 1, 0.5]}, 1),
        (single(LATE), {"faults.bug.appears.high": [2, 4, 20], "fixing.delay": [0, 1, 1]}, 1),
        (single({"reported": -1}, fixing={"delay": 3}), {"fixing.stays_open": [0, 0.5]}, 1),
        (single(arrivals="poisson", fixing={"regression": 0.3}), {"faults.bug.fix": [0.5, 1]}, 1),
        (PAIR, {"users.*.report": [0.1, 0.9]}, 1),
        (single(), {"users.ann.demand_rate": [1, 1, 2]}, 2),
        (single(GAMMA, redraw_faults=True), {"users.ann.report": [0.5, 1]}, 2),
    ],
)
def test_the_means_add_up(keys, draws, models):
    (pool,) = shared_draws([load_scenario(keys | {"uncertain": {"draws": draws}, "points": 5})])
    apart = [pool.model(number) for number in range(len(pool))]
    together = list(side_by_side(apart))
    assert len(together) == models
    one, other = (
        sum(ClosedForm(CurveIndex(x), exact_sd=False).mean for x in own)
        for own in (apart, together)
    )
    assert other == pytest.approx(one, rel=1e-12)
