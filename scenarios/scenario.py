"""A checked scenario, and reading one from a file."""

import pickle
import re
import tomllib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relgrow.analysis.wording import counted
from relgrow.readers.text import read_text
from relgrow.scenarios import values
from relgrow.scenarios.build import ModelBuilder
from relgrow.scenarios.bundled import locate
from relgrow.scenarios.checks import try_out
from relgrow.scenarios.dates import calendar_of, check_range, with_times
from relgrow.scenarios.edit import addresses, put
from relgrow.scenarios.inline import inline_tables
from relgrow.scenarios.matrix import matrix_keys
from relgrow.scenarios.messages import checked_keys
from relgrow.scenarios.plain import plain
from relgrow.scenarios.record import is_record, read_record
from relgrow.scenarios.schema import ScenarioKeys
from relgrow.scenarios.uncertain.unknowns import make_certain, overlapping, read_unknowns
from relgrow.simulator.errors import InputError, InputWarning, naming, warn
from relgrow.simulator.model import Model

if TYPE_CHECKING:
    from relgrow.scenarios.uncertain.draws import Draws


class Scenario:
    """A product's faults and its users. Get one from `load_scenario` or `Scenario.from_matrix`.

    Attributes:
        name, description, time_unit, target_pfd, target_rate, pfd_scale: the keys of those names.
        calendar: turns times into dates, if there is a `start_date`.
        model: the arrays that the engines and the closed forms work on. Uncertain keys have their
            central values there.
        uncertain: the paths of the uncertain keys.
    """

    def __init__(self, data: Mapping[str, Any], source: str = "scenario", folder: Path = Path()):
        with naming(source):
            self.calendar = calendar_of(data)
            self._data: dict[str, Any] = plain(inline_tables(data, folder, self.calendar))
            self._numeric = with_times(self._data, self.calendar)
            self._unknowns = read_unknowns(self._numeric)
            self.uncertain = self._unknowns.paths
            with warnings.catch_warnings(record=True) as doubts:
                warnings.simplefilter("always", InputWarning)
                keys, self.model = self._build()
        # Kept, so that a copy with other values warns only of what is new.
        self._doubts = [str(doubt.message) for doubt in doubts]
        for doubt in doubts:
            warn(doubt.message)
        for entry in (*self._data["faults"], *self._data["users"]):
            entry["name"] = values.name(entry["name"])
        self.source = source
        self.name = keys.name or Path(source).stem
        self.description = keys.description
        self.time_unit = keys.time_unit
        self.target_pfd, self.target_rate = keys.target_pfd, keys.target_rate
        self.pfd_scale = keys.pfd_scale

    def _build(self) -> tuple[ScenarioKeys, Model]:
        seed = {"horizon": 1, "population_seed": self._numeric.get("population_seed", 0)}
        self._seed = checked_keys(seed).population_seed
        self._draws: Draws | None = None
        self._draws = self._draws_beside([self]) if self.uncertain else None
        keys = self._draws.keys if self._draws else checked_keys(self._numeric)
        check_range(self.calendar, keys.horizon)
        if keys.target_pfd is not None and keys.target_rate is not None:
            raise InputError("target_pfd and target_rate are one target; give one of them")
        model = self._draws.central_model if self._draws else ModelBuilder(keys).model()
        try_out(keys, model, self._draws.varied if self._draws else {})
        for doubt in self._draws.misrepresented() if self._draws else ():
            warn(doubt)
        return keys, model

    def _draws_beside(self, scenarios: Sequence["Scenario"], replications: int = 1) -> "Draws":
        from relgrow.scenarios.uncertain.design import design_of
        from relgrow.scenarios.uncertain.draws import Draws

        design = design_of(tuple(x._unknowns for x in scenarios), scenarios[0]._seed, replications)
        if self._draws and self._draws.design == design:
            return self._draws
        return Draws(self._numeric, self._unknowns, design)

    @classmethod
    def from_matrix(
        cls,
        q: Any,
        *,
        demand_rate: Any,
        horizon: float,
        report: Any = 1.0,
        fix: Any = 1.0,
        **keys: Any,
    ) -> "Scenario":
        """The scenario in which a demand of user k hits fault i with the chance q[i, k].

        A Series, DataFrame or dict is matched to q by its labels, and must have them all. A list
        or an array goes by position.

        Args:
            q: Faults × users: an array, a nested list or a DataFrame, whose labels become the
                names. Without labels they are "fault 1", "user 1" and so on.
            demand_rate: Demands per unit of time: one value, or one for each user.
            horizon: When the simulation ends.
            report: r: one value, one for each user, or a matrix like q.
            fix: f: one value, or one for each fault.
            keys: Other keys of a scenario. A user's, such as `count` and `start`, are one value,
                or one for each user; a fault's, such as `severity` and `appears`, likewise.
                Top-level keys, such as `name`, `arrivals` and `fixing`, are as in a file.

        >>> import relgrow
        >>> q = [[0.004, 0.0], [0.0005, 0.02], [0.001, 0.001]]
        >>> relgrow.Scenario.from_matrix(q, demand_rate=[20, 5], horizon=100, report=0.3, fix=0.9)
        <Scenario 'matrix': 3 faults, 2 groups of users>
        """
        keys |= {"horizon": horizon, "demand_rate": demand_rate, "report": report, "fix": fix}
        with naming("matrix"):
            data = matrix_keys(q, keys)
        return cls(data, "matrix")

    def to_dict(self) -> dict[str, Any]:
        """The keys as they were given, with the contents of any table files in place."""
        return dict(pickle.loads(pickle.dumps(self._data)))  # Far quicker than `deepcopy`.

    def to_toml(self) -> str:
        """The text of a file that has these keys, and needs no other file."""
        from relgrow.scenarios.writing import toml_text

        return toml_text(self._data)

    def with_values(self, changes: Mapping[str, object]) -> "Scenario":
        """A copy with other values.

        Args:
            changes: The new value at each path, such as "fixing.fixers". Faults and users go by
                name, as in "users.beta.count", or all at once, as in "users.*.report". A list's
                entries count from 1, as in "users.beta.changes[2].at". A value for an uncertain
                key replaces its distribution, with a warning.

        >>> import relgrow
        >>> keener = relgrow.load_scenario("minimal").with_values({"users.*.report": 0.6})
        >>> keener.to_dict()["users"][0]["report"]
        0.6
        """
        data = self.to_dict()
        with naming(self.source):
            # The others need [uncertain] as it was checked, so changes to it come last.
            for path in sorted(changes, key=lambda path: path.startswith("uncertain")):
                given = plain(changes[path], path)
                for lost in [] if path.startswith("uncertain") else make_certain(data, path, given):
                    message = f"{path} is set, in the place of the uncertain {lost}"
                    if lost == path:
                        message = f"{path} is set, so it is no longer uncertain"
                    warn(f"{self.source}: {message}")
                for address in addresses(data, path):
                    data = put(data, address, given, path)
        with warnings.catch_warnings():
            for known in self._doubts:
                warnings.filterwarnings("ignore", re.escape(known), InputWarning)
            return Scenario(data, self.source)

    def replaced_by(self, paths: Iterable[str]) -> list[str]:
        """The uncertain paths that `with_values` would replace, in whole or in part.

        Args:
            paths: Those that would be set.

        >>> import relgrow
        >>> relgrow.load_scenario("uncertain-beta").replaced_by(["users.*.report"])
        ['users.beta.report']
        """
        with naming(self.source):
            return overlapping(self._data, paths)

    def __repr__(self) -> str:
        faults, users = len(self.model.faults.names), len(self.model.groups)
        doubt = f", {len(self.uncertain):,} uncertain" if self.uncertain else ""
        parts = f"{counted(faults, 'fault')}, {counted(users, 'group')} of users{doubt}"
        return f"<Scenario {self.name!r}: {parts}>"


ScenarioLike = Scenario | Mapping[str, Any] | str | Path


def load_scenario(source: ScenarioLike) -> Scenario:
    """A scenario, read and checked.

    Args:
        source: A TOML file, a run.json, the name of a bundled example, or a dict of a file's
            keys. In a dict, a frozen SciPy distribution will do for a distribution, and a
            DataFrame for a table's file.

    >>> import relgrow
    >>> faults = [{"name": "bug", "count": 20, "size": 0.0005}]
    >>> users = [{"name": "testers", "demand_rate": 20}, {"name": "public", "demand_rate": 1}]
    >>> relgrow.load_scenario({"name": "shop", "horizon": 100, "faults": faults, "users": users})
    <Scenario 'shop': 20 faults, 2 groups of users>
    """
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return Scenario(source)
    if is_record(source):
        record = read_record(source)
        if names := ", ".join(record.options.behaviours):
            message = f"{source}: only its scenario is used, without its behaviours ({names})"
            warn(message)
        return Scenario(record.scenario, str(source))
    path = locate(source, ".toml")
    text = read_text(path)
    with naming(str(source)):
        data = _parse(text)
    return Scenario(data, str(source), path.parent)


def shared_draws(scenarios: Sequence[Scenario], replications: int = 1) -> Sequence["Draws | None"]:
    """Draws for each scenario, alike in all that they have in common. None if all are certain."""
    if not any(each.uncertain for each in scenarios):
        return [None] * len(scenarios)
    draws = []
    for each in scenarios:
        with naming(each.source), warnings.catch_warnings(action="ignore", category=InputWarning):
            draws.append(each._draws_beside(scenarios, replications))
    return draws


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        hints = {
            r"[“”‘’]": "use straight quotes",
            r"\xa0": "the line has a no-break space",
            r"\d,\d": "write decimals with a point",
            r"""(?:^|[{,])\s*[^\s"'={},#]*[^\x00-\x7f][^"'={},]*=""": "put accented keys in quotes",
            r'"[^"]*\\': "write paths with /",
        }
        hint = next(
            (f"; {hint}" for sign, hint in hints.items() if re.search(sign, line[:300])), ""
        )
        raise InputError(f"is not valid TOML: {error}: {line.strip()[:80]}{hint}") from None
