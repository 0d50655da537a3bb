"""The sentences below the answer: the regime and its evidence, the assumptions and the record."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from relgrow.analysis.ship.ages import LifeTable, cumulative
from relgrow.analysis.ship.inflow import LONGEST_HIDDEN
from relgrow.analysis.ship.team import FEWEST_CLOSINGS, IN_TURN, NEWEST_FIRST, STEADY
from relgrow.analysis.ship.tracker import WEEK
from relgrow.analysis.wording import counted, number
from relgrow.studies.ship.answers import Answers


def evidence(answers: Answers) -> str:
    """Which regime the tracker is in, and what shows it."""
    outlook, regime = answers.outlook, answers.outlook.regime
    turn = "Bugs seldom had to wait for others."
    if not math.isnan(regime.passed_over):
        kinds = {IN_TURN: "mostly in turn", NEWEST_FIRST: "in no clear order"}
        order = next(
            (x for most, x in kinds.items() if regime.passed_over < most), "mostly newest first"
        )
        turn = (
            f"Within a priority, bugs are closed {order}: at the last {regime.closings:,} "
            f"closings, {regime.passed_over:.0%} of those left open were older than the one closed."
        )
    if isinstance(outlook.closing, LifeTable):
        return f"This is an open tracker: {_open_tracker(answers, outlook.closing, turn)}"
    work, fixers = outlook.closing, regime.fixers or 0
    recent = slice(-12, None)
    days = np.diff(outlook.tracker.weeks)[recent].sum()
    team = counted(fixers, "fixer") if answers.fixers else f"about {counted(fixers, 'fixer')}"
    busy = work.busy[recent].sum() / (fixers * days)
    steady = " The pace did not follow the number of open bugs." * (regime.steadiness > STEADY)
    triage = " Bugs that were dismissed at once took none of its time."
    return (
        f"This is a team {'at its limit' if busy > 0.9 else 'with time to spare'}: {team}, busy "
        f"{busy:.0%} of the last {counted(days / WEEK, 'week')}, who can close "
        f"{number(WEEK * fixers / np.median(outlook.pace), 2)} bugs a week, the "
        f"{'most urgent' if regime.urgent_first else 'oldest'} first. {turn}{steady}"
        f"{triage if len(outlook.tracker) < len(answers.tracker) else ''}"
    )


def _open_tracker(answers: Answers, table: LifeTable, turn: str) -> str:
    regime = answers.outlook.regime
    if regime.closings < FEWEST_CLOSINGS:
        return "too few bugs have been closed to show a team's pace."
    age = 182 if answers.tracker.days > 365 else 30 if answers.tracker.days > 90 else 7
    month = 30 if age > 7 else 7
    new, old = -np.expm1(
        -np.diff(cumulative(table.past[-1], np.array([[0, month], [age, age + month]])))
    )[:, 0]
    ages = {7: "a week", 30: "a month", 182: "six months"}
    steady = "" if regime.passed_over > NEWEST_FIRST else " No limit to the pace shows."
    return (
        f"{new:.0%} of new bugs are closed within {ages[month]}, and {old:.0%} of those that have "
        f"been open for {ages[age]}. {turn}{steady}"
    )


def basis(answers: Answers) -> str:
    """What was simulated."""
    outlook = answers.outlook
    ahead = np.array([0, outlook.days])
    now, then = WEEK * outlook.inflow.expected(ahead)[-1]
    trend = f", and should be {number(then, 2)} by the date" * bool(abs(then - now) > now / 10)
    arriving, closing = outlook.wander.sizes
    return (
        f"New bugs come at about {number(now, 2)} a week{trend}. The range allows for chance, "
        "for doubt about the rates, and for their wandering as they have in this tracker's past "
        f"(by about {arriving:.0%} for new bugs, and {closing:.0%} for closings). It cannot "
        "foresee a freeze, a new feature or a clear-out unlike any before. It comes from "
        f"{answers.base.histories:,} simulated futures (seed {answers.seed})."
    )


def assumptions(answers: Answers) -> list[str]:
    """What more people would do cannot be read from a tracker."""
    plans, sentences = answers.plans[1:], []
    if any(plan.fixers for plan, _ in plans):
        how = (
            "each one closes bugs as fast as today's do, from the first day, and slows nobody down"
            if answers.outlook.regime.fixers
            else f"each bug's daily chance of being closed is in proportion to the size of the "
            f"team, which is {answers.fixers:,} today. This tracker shows no queue, so that may be "
            "hopeful"
        )
        sentences.append(f"Fixers: {how}. No tracker can show what more people would do.")
    if tested := [(plan, future) for plan, future in plans if plan.testing is not None]:
        plan, future = tested[0]
        rise = int((future.band[0] - answers.base.band[0]).max())
        more = f" (by up to {rise:,} with {plan.words.lower()})" if rise > 0 else ""
        level = np.median(answers.outlook.finding) <= 1 / LONGEST_HIDDEN
        hidden = (
            " Reports are not falling fast enough to show how many faults remain, so a fault is "
            f"taken to hide for {LONGEST_HIDDEN // 30} months on average."
        )
        sentences.append(
            "Testing: twice the testing finds each remaining fault twice as fast, and takes no "
            f"time from fixing. More testing raises the count of open bugs at first{more}, and "
            f"leaves fewer unfound faults for customers.{hidden if level else ''}"
        )
    return sentences


def reservations(answers: Answers) -> Iterator[str]:
    """What the reader must know of the backtest before going on."""
    backtest = answers.backtest
    if not backtest:
        return
    # An honest range would hold so seldom less than one time in twenty.
    if special.bdtr(backtest.held, len(backtest), answers.level) < 0.05:
        yield (
            f"Take that range as too narrow: from earlier dates it held only {backtest.held} of "
            f"{counted(len(backtest), 'time')}."
        )
    if not backtest.beats_same_as_today:
        yield (
            "From earlier dates, this forecast did no better than guessing “the same as today”, "
            "so go by the range."
        )


def record(answers: Answers) -> str:
    """How the same forecast did from earlier dates."""
    backtest, days = answers.backtest, answers.outlook.days
    if not backtest:
        return "The history is too short to test a forecast of this length on it."
    own, naive = (f"{backtest.error(column):,.1f}" for column in ("value", "open_now"))
    overlap = len(backtest) > 1 and backtest.spacing < days
    return (
        f"The same forecast, {counted(days, 'day')} ahead, was made from "
        f"{counted(len(backtest), 'earlier date')} with only what was known then. Its range held "
        f"{counted(backtest.held, 'time')}. It was off by {own} bugs on average, and guessing “the "
        f"same as today” by {naive}.{' Those spells overlap, so they count for less.' * overlap}"
    )
