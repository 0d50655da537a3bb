"""From a scenario's keys to the model, with the checks that span several keys."""

import itertools
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence

from relgrow.analysis.wording import some
from relgrow.scenarios import limits
from relgrow.scenarios.faults import FaultTable, product_indices
from relgrow.scenarios.format.values import distribution
from relgrow.scenarios.limits import within
from relgrow.scenarios.profiles import ProfileMaker, habits_of
from relgrow.scenarios.schema import ScenarioKeys, UserKeys
from relgrow.scenarios.streams import cohorts, head_count, streams_of
from relgrow.simulator.chance import draw_sizes, too_large
from relgrow.simulator.errors import InputError, InputWarning
from relgrow.simulator.model import INSTANT, Fixing, Group, Model, Node, Phase, Stream
from relgrow.simulator.seeds import Purpose, generator

# The largest share of histories whose drawn sizes may sum past 1 and be drawn again.
MOST_REDRAWN = 1e-3


def build_model(keys: ScenarioKeys) -> Model:
    """The model. Its size is checked before anything large is made."""
    products = tuple(keys.products or ["product"])
    _check_users(keys)
    if not keys.faults:
        raise InputError("faults: there are no faults; add a [[faults]] section")
    nodes = [_node(user, products) for user in keys.users]
    profile_count = _check_size(keys, nodes)
    table = FaultTable(keys, products)
    maker = ProfileMaker(keys, table, profile_count)
    groups: list[Group] = []
    streams: list[Stream] = []
    cohort_numbers = itertools.count()
    for index, (user, node) in enumerate(zip(keys.users, nodes, strict=True)):
        phases = tuple(
            Phase(habits.start, maker.add(index, user, habits, _differing(user)))
            for habits in habits_of(user)
        )
        groups.append(
            Group(
                name=user.name,
                count=head_count(user),
                phases=phases,
                node=node,
                upgrade_lag=user.upgrade_lag,
                report_trend=user.report_trend,
            )
        )
        own = list(streams_of(index, user, phases, keys.horizon, cohort_numbers))
        demands = sum(s.count * s.rate * (s.end - s.start) for s in own)
        within(
            demands, limits.DEMANDS, f"users.{user.name}: count × demand_rate × time, the demands,"
        )
        streams += own
    model = Model(
        horizon=keys.horizon,
        points=keys.points,
        poisson=keys.arrivals == "poisson",
        products=products,
        faults=table.faults,
        profiles=maker.profiles,
        groups=tuple(groups),
        streams=tuple(streams),
        fixing=_fixing(keys, products),
    )
    if model.redraws:
        _try_sizes(model)
    for doubt in _doubts(keys):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return model


def _doubts(keys: ScenarioKeys) -> Iterator[str]:
    """Keys that can have no effect, as they stand."""
    if keys.fixing.fixers is not None and keys.fixing.delay == 0:
        yield "fixing.fixers has no effect while fixing.delay is 0"
    triggered = {name for user in keys.users for each in habits_of(user) for name in each.trigger}
    triggered |= {name.rpartition("[")[0] for name in triggered}
    if idle := [repr(f.name) for f in keys.faults if f.size is None and f.name not in triggered]:
        yield f"no demand can hit {some(idle)}: give a fault a size, or name it in a user's trigger"


def _differing(user: UserKeys) -> int:
    """How many profiles the group has at one time."""
    return max(head_count(user), 1) if user.spread else 1


def _check_users(keys: ScenarioKeys) -> None:
    if not keys.users:
        raise InputError("users: there are no users; add a [[users]] section")
    name, uses = Counter(user.name for user in keys.users).most_common(1)[0]
    if uses > 1:
        raise InputError(f"users.name = {name!r}: duplicate name")
    for user in keys.users:
        if user.end is not None and user.end < user.start:
            raise InputError(
                f"users.{user.name}.end = {user.end:g}: is before start = {user.start:g}"
            )
        before = 0.0
        for index, change in enumerate(user.changes, start=1):
            if change.at <= before:
                raise InputError(
                    f"users.{user.name}.changes[{index}].at = {change.at:g}: "
                    f"must be later than {before:g}"
                )
            before = change.at
    if not any(map(head_count, keys.users)):
        raise InputError("users: there are no users, because every count = 0")


def _node(user: UserKeys, products: Sequence[str]) -> Node:
    key = f"users.{user.name}"
    runs = tuple(sorted(product_indices(user.runs or products, products, f"{key}.runs")))
    within(len(runs), limits.NODE, f"{key}.runs: the products in one node")
    if user.needs > len(runs):
        raise InputError(
            f"{key}.needs = {user.needs}: is more than the {len(runs)} product(s) that it runs"
        )
    return Node(runs, user.needs)


def _check_size(keys: ScenarioKeys, nodes: Sequence[Node]) -> int:
    """Refuse a scenario that is too large. Returns its number of profiles."""
    faults, products = sum(fault.count for fault in keys.faults), len(keys.products or "1")
    within(faults, limits.FAULTS, "faults.count: the faults")
    within(products, limits.PRODUCTS, "products: the products")
    profiles = streams = curves = 0
    views = set()
    for user, node in zip(keys.users, nodes, strict=True):
        phases = len(habits_of(user))
        profiles += _differing(user) * phases
        parts = [len(members) if user.spread else 1 for members, *_ in cohorts(user, keys.horizon)]
        streams += sum(parts) * (len(user.changes) + 1)
        seen = {node, *(Node((product,)) for product in node.runs)}
        curves += phases * len(seen)
        views |= {(each, user.upgrade_lag, keys.fixing.local and user.name) for each in seen}
    operations = {fault.operation for fault in keys.faults}.union(
        keys.operations or (), *(user.profile or () for user in keys.users)
    )
    within(profiles, limits.PROFILES, "users: the profiles (groups, and members with a `spread`)")
    within(streams, limits.STREAMS, "users: the steps of `growth` and `changes`")
    rows = max(profiles, streams, products * (len(keys.users) if keys.fixing.local else 1))
    within(max(faults, len(operations)) * rows, limits.CELLS, "faults × users' profiles")
    within(
        faults * keys.points * len(views), limits.CELLS, "faults × points × kinds of node or lag"
    )
    within(max(curves, profiles) * keys.points, limits.RESULTS, "users × points")
    return profiles


def _fixing(keys: ScenarioKeys, products: Sequence[str]) -> Fixing:
    given = keys.fixing
    fixers: tuple[int | None, ...] | None = None
    if isinstance(given.fixers, dict):
        product_indices(given.fixers, products, "fixing.fixers")
        fixers = tuple(given.fixers.get(product) for product in products)
    elif given.fixers is not None:
        fixers = (given.fixers,) * len(products)
    releases = None if given.releases is None else sorted(given.releases)
    if given.release_every is not None:
        count = math.floor(keys.horizon / given.release_every * (1 + INSTANT))
        within(count, limits.RELEASES, f"fixing.release_every = {given.release_every:g}: releases")
        releases = sorted(
            [*(releases or ()), *(given.release_every * (k + 1) for k in range(count))]
        )
    return Fixing(
        delay=distribution(given.delay) if isinstance(given.delay, dict) else given.delay,
        fixers=fixers,
        order=given.order,
        attempts=given.attempts,
        local=given.local,
        releases=None if releases is None else tuple(releases),
    )


def too_often(redrawn: int, draws: int) -> InputError:
    return InputError(
        f"faults.size: with redraw_faults, some user's q sum past 1 in {redrawn:,} of {draws:,} "
        "draws, and the limit is one in a thousand; make the sizes smaller or their tail lighter"
    )


def _try_sizes(model: Model) -> None:
    """Refuse sizes that too often sum past 1. Only a close call takes the full trial."""
    rng = generator(0, Purpose.SIZE_TRIAL)
    step = min(max(2_000_000 // max(model.profiles.trigger.shape), 1), 10_000)
    failed = draws = 0
    for _ in range(10):
        failed += len(too_large(model.profiles, draw_sizes(model.faults, rng, step)))
        draws += step
        if not failed or failed > 10 * MOST_REDRAWN * draws + 3:
            break
    if failed > max(MOST_REDRAWN * draws, 1):
        raise too_often(failed, draws)
