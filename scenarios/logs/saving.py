"""Writing a fit's scenario to a file, without losing one that the user has edited."""

import hashlib
import warnings
from itertools import count
from pathlib import Path

from relgrow.analysis.fit.result import GrowthFit
from relgrow.scenarios.from_curve import scenario_text
from relgrow.simulator.errors import InputError, InputWarning

_SEAL = "\n# If you edit this file, `relgrow fit` will keep it, and not write over it: "


def save_scenario(fit: GrowthFit, path: str | Path, *, replay: bool = False) -> str:
    """Write the scenario of `fit` to the TOML file `path`, and return its text.

    It goes on from the end of the log, or with `replay` starts where the log did. A file in the
    way is renamed, with a warning, unless it is such a scenario and was never edited.
    """
    path = Path(path)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a scenario's name must end in .toml")
    text = scenario_text(fit, replay=replay)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not _is_untouched(path):
            spares = (path.with_stem(f"{path.stem}.kept-{index}") for index in count(1))
            spare = path.rename(next(each for each in spares if not each.exists()))
            message = f"{path} was edited, or is not from relgrow fit; it is now {spare.name}"
            warnings.warn(message, InputWarning, stacklevel=2)
        path.write_text(_sealed(text), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write the scenario to {path}: {error.strerror}") from None
    return text


def scenario_if_any(fit: GrowthFit, *, replay: bool) -> str | None:
    """The scenario's text, or else None and a warning that says why there is none."""
    try:
        return scenario_text(fit, replay=replay)
    except InputError as error:
        warnings.warn(str(error), InputWarning, stacklevel=2)
        return None


def _sealed(text: str) -> str:
    return f"{text}{_SEAL}{hashlib.sha256(text.encode()).hexdigest()[:12]}\n"


def _is_untouched(path: Path) -> bool:
    present = path.read_text(encoding="utf-8", errors="replace")
    return present == _sealed(present.rpartition(_SEAL)[0])
