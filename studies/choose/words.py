"""Sentences that `pair` and the `choose` commands share."""

NOT_A_PROFILE = (
    "A test suite is not an operational profile: these figures compare products on such cases,"
    " and are not the pfd in use."
)
ONE_OF_TWO = (
    "A 1-out-of-2 pair needs a way to tell which of its two answers is right, such as a crash or an"
    " acceptance test. Without one it can only detect a difference, and then fails more often than"
    " either product."
)


def rough_percent(chance: float) -> str:
    return "<1%" if chance < 0.005 else ">99%" if chance > 0.995 else f"{chance:.0%}"


def odds(leader: str, rival: str, chance: float) -> str:
    return f"The chance that {leader} is truly better than {rival} is {rough_percent(chance)}"
