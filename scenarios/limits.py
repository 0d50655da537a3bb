"""How large a scenario may be. docs/scenarios.md lists these."""

from relgrow.simulator.errors import InputError

FAULTS = 500_000
USERS = 10**12
PROFILES = 100_000
STREAMS = 200_000
PRODUCTS = 32
NODE = 8
POINTS = 10_001
RELEASES = 100_000
DEMANDS = 10**18
# Faults times profiles, or times whatever else an array has a row for.
CELLS = 60_000_000
# Curves times points in the results.
RESULTS = 11_000_000
# Histories times users, where a value is kept for each.
VALUES = 50_000_000
UNKNOWNS = 2000
# Rows times columns in a table of draws.
DRAWN = 2_000_000
# Draws times curves times points.
BY_DRAW = 200_000_000


def within(amount: float, limit: int, what: str) -> None:
    """Refuse an `amount` of `what` that is past `limit`."""
    if amount > limit:
        shown, most = (f"{x:,.0f}" if x < 1e12 else f"{x:.3g}" for x in (amount, limit))
        raise InputError(f"{what} come to {shown}, past the limit of {most}")
