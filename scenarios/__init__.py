"""Users' files, the bundled examples, and experiments that join engines to analysis.

The public names are those in ``__init__.pyi``. Each is imported when it is first used.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "examples": ".bundled",
    "choose_modules": "..studies.choose.modules",
    "choose_pair": "..studies.choose.products",
    "choose_single": "..studies.choose.products",
    "diversity": "..studies.diversity.study",
    "diversity_gap": "..studies.diversity.study",
    "Scenario": ".format.scenario",
    "load_scenario": ".format.scenario",
    "fit_log": ".logs.fitting",
    "read_log": ".logs.reading",
    "save_scenario": ".logs.saving",
    "assess_pairs": "..studies.pair.study",
    "bug_log": "..studies.run.histories",
    "event_log": "..studies.run.histories",
    "simulate": "..studies.run.histories",
    "RunResult": ".runs.result",
    "run": ".runs.runner",
    "closed_form": ".runs.theory",
    "fault_survival": ".runs.theory",
    "sweep": ".sweeps.runner",
    "TableOptions": ".tables",
    "best_test_profile": "..studies.testers.study",
    "best_tester_mix": "..studies.testers.study",
    "verify": "..studies.verify.study",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
