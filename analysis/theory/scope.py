"""Which models have a closed form, and the simpler models that stand in for others."""

from dataclasses import replace

import numpy as np

from relgrow.simulator.model import Fixing, Model


def why_no_closed_form(model: Model) -> str | None:
    """The reason, or None if there is a closed form."""
    if model.fixing.queues:
        return "fixes wait for a limited number of fixers (fixing.fixers)"
    if feedback := model.feedback():
        return feedback
    if model.fixing.random_delay and any(len(group.node.runs) > 1 for group in model.groups):
        return "a node's products are fixed after separate random delays (fixing.delay)"
    if model.fixing.regression and (obstacle := _regressions_beyond_theory(model)):
        return f"a fix may bring a new fault (fixing.regression), and {obstacle}"
    return None


def fixes_come_late(model: Model) -> bool:
    """Whether any user waits between a report and its fix."""
    lags = any(group.upgrade_lag for group in model.groups)
    return model.fixing.takes_time or model.fixing.releases is not None or lags


def _regressions_beyond_theory(model: Model) -> str | None:
    first, last = model.faults.peers
    obstacles = {
        "demands are regular, not Poisson": not model.poisson,
        "there are several products": len(model.products) > 1,
        "fixes do not reach users at once": fixes_come_late(model),
        "the faults of one group differ": model.redraws or (last - first > 1).any(),
        "some faults are reported already": model.faults.backlog.size,
    }
    return next(filter(obstacles.get, obstacles), None)


def without_regressions(model: Model) -> Model:
    """The model with the same pfd, in which a fault stands for itself and its regressions.

    Under Poisson arrivals a report that brings a fault like the one it removes changes nothing.
    With chance f g it does so: r becomes r (1 − f g), and f becomes f (1 − g) / (1 − f g).
    """
    fix, chance = model.faults.fix, model.fixing.regression
    if not chance:
        return model
    final = 1 - fix * chance
    return replace(
        model,
        profiles=replace(model.profiles, report=model.profiles.report * final),
        faults=replace(model.faults, fix=fix * (1 - chance) / np.maximum(final, 1e-300)),
        fixing=replace(model.fixing, regression=0.0),
    )


def instant_fixing(model: Model) -> Model:
    """The ideal: every attempt is made at the first report, and reaches everybody at once.

    No bug stays open, and no fix does harm. Nobody stops reporting, and those who would come to
    insist report their first sighting.
    """
    fix = 1 - (1 - model.faults.fix) ** model.fixing.attempts
    report = model.profiles.report
    insisting = (group for group in model.groups if group.report_trend > 1)
    if rows := [row for group in insisting for phase in group.phases for row in phase.profiles]:
        report = report.copy()
        report[rows] = report[rows] > 0
    return replace(
        model,
        profiles=replace(model.profiles, report=report),
        fixing=Fixing(),
        faults=replace(model.faults, fix=fix),
        groups=tuple(replace(g, upgrade_lag=0.0, report_trend=1.0) for g in model.groups),
    )
