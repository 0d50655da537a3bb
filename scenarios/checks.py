"""The checks of a scenario that span several keys."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from relgrow.analysis.wording import quoted, some
from relgrow.scenarios import limits
from relgrow.scenarios.faults import member_names, product_indices
from relgrow.scenarios.limits import within
from relgrow.scenarios.profiles import differing, habits_of
from relgrow.scenarios.schema import FaultKeys, ScenarioKeys, UserKeys
from relgrow.scenarios.streams import cohorts, head_count
from relgrow.simulator.errors import InputError, warn
from relgrow.simulator.model import Model, Node
from relgrow.simulator.overlap import crowded
from relgrow.simulator.presets import draw_sizes, too_large
from relgrow.simulator.seeds import Purpose, generator

# The largest share of histories whose drawn sizes may sum past 1 and be drawn again.
MOST_REDRAWN = 1e-3
TRIAL_HISTORIES = 16


def try_out(keys: ScenarioKeys, model: Model, varied: Mapping[str, Collection[int]]) -> None:
    """Refuse q that sum past 1 only as histories go, and warn of keys that have no effect.

    `varied` is as in `Draw`. Those keys have their central values here.
    """
    if model.redraws:
        _try_sizes(model)
    if crowded(model):
        try_histories(model)
    for doubt in (*_idle_fixing(keys, model, varied), *_idle_faults(keys, varied)):
        warn(doubt)


def _idle_fixing(
    keys: ScenarioKeys, model: Model, varied: Mapping[str, Collection[int]]
) -> Iterator[str]:
    slow = any(each.law for each in model.fixing.delays)
    if keys.fixing.fixers is not None and not (
        slow or {"fixing.delay", "faults.delay"} & {*varied}
    ):
        yield "fixing.fixers has no effect while fixing.delay is 0"
    for key in "delay", "stays_open":
        given = getattr(keys.fixing, key) or f"fixing.{key}" in varied
        if given and all(getattr(fault, key) is not None for fault in keys.faults):
            yield f"fixing.{key} has no effect, because each of the faults has its own"


def _size_is_used(fault: FaultKeys, users: Sequence[UserKeys]) -> bool:
    members = member_names(fault.name, fault.count)
    return any(fault.name not in u.trigger and not u.trigger.keys() >= {*members} for u in users)


def _idle_faults(keys: ScenarioKeys, varied: Mapping[str, Collection[int]]) -> Iterator[str]:
    sure = (f for at, f in enumerate(keys.faults) if at not in varied.get("faults.appears", ()))
    late = (f for f in sure if isinstance(f.appears, float) and f.appears > keys.horizon)
    if never := [fault.name for fault in late]:
        yield f"{quoted(never)} cannot appear by the horizon (appears)"
    sized = (keys.faults[at] for at in sorted(varied.get("faults.size", ())))
    if unused := [fault.name for fault in sized if not _size_is_used(fault, keys.users)]:
        yield f"the uncertain size of {quoted(unused)} has no effect: the triggers override it"
    triggered = {name for user in keys.users for each in habits_of(user) for name in each.trigger}
    triggered |= {name.rpartition("[")[0] for name in triggered}
    unknown = [f for f in keys.faults if f.reported is None]
    if idle := [repr(f.name) for f in unknown if f.size is None and f.name not in triggered]:
        yield f"no demand can hit {some(idle)}: give a fault a size, or name it in a user's trigger"


def check_users(keys: ScenarioKeys) -> None:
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


def node_of(user: UserKeys, products: Sequence[str]) -> Node:
    key = f"users.{user.name}"
    runs = tuple(sorted(product_indices(user.runs or products, products, f"{key}.runs")))
    within(len(runs), limits.NODE, f"{key}.runs: the products in one node")
    if user.needs > len(runs):
        raise InputError(
            f"{key}.needs = {user.needs}: is more than the {len(runs)} product(s) that it runs"
        )
    return Node(runs, user.needs)


def check_size(keys: ScenarioKeys, nodes: Sequence[Node]) -> None:
    """Refuse a scenario that is too large."""
    faults, products = sum(fault.count for fault in keys.faults), len(keys.products or "1")
    within(faults, limits.FAULTS, "faults.count: the faults")
    within(products, limits.PRODUCTS, "products: the products")
    profiles = streams = curves = 0
    curve_groups = set()
    for user, node in zip(keys.users, nodes, strict=True):
        phases = len(habits_of(user))
        profiles += differing(user) * phases
        parts = [len(members) if user.spread else 1 for members, *_ in cohorts(user, keys.horizon)]
        streams += sum(parts) * (len(user.changes) + 1)
        seen = {node, *(Node((product,)) for product in node.runs)}
        curves += phases * len(seen)
        curve_groups |= {(each, user.upgrade_lag, keys.fixing.local and user.name) for each in seen}
    operations = {fault.operation for fault in keys.faults}.union(
        keys.operations or (), *(user.profile or () for user in keys.users)
    )
    within(profiles, limits.PROFILES, "users: the profiles (groups, and members with a `spread`)")
    within(streams, limits.STREAMS, "users: the steps of `growth` and `changes`")
    rows = max(profiles, streams, products * (len(keys.users) if keys.fixing.local else 1))
    within(max(faults, len(operations)) * rows, limits.CELLS, "faults × users' profiles")
    within(
        faults * keys.points * len(curve_groups),
        limits.CELLS,
        "faults × points × kinds of node or lag",
    )
    within(max(curves, profiles) * keys.points, limits.RESULTS, "users × points")


def too_often(redrawn: int, draws: int) -> InputError:
    return InputError(
        f"faults.size: with redraw_faults, some user's q sum past 1 in {redrawn:,} of {draws:,} "
        "draws, and the limit is one in a thousand; make the sizes smaller or their tail lighter"
    )


def try_histories(model: Model) -> None:
    """Simulating refuses any history in which the faults that are there sum past 1."""
    from relgrow.simulator.engines import RunSpec, choose_engine

    engine = choose_engine(model, "auto")[0]
    next(RunSpec(model=model, engine=engine, seed=0, replications=TRIAL_HISTORIES).simulate())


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
