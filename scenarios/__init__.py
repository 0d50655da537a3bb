"""The scenario format, read and written; the examples; and scenarios built from fitted data.

It also offers the names that were released here in 0.1. New programs take them from `relgrow`.
"""

from importlib import import_module
from typing import Any

_CHANGED = ["assess_pairs", "choose_pair", "choose_single", "fit_log", "verify"]
_UNCHANGED = (
    "RunResult Scenario TableOptions best_test_profile best_tester_mix bug_log choose_modules "
    "closed_form diversity diversity_gap event_log examples fault_survival load_scenario read_log "
    "run save_scenario simulate sweep"
)
__all__ = sorted(_CHANGED + _UNCHANGED.split())


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        import_module("relgrow.studies.released" if name in _CHANGED else "relgrow"), name
    )


def __dir__() -> list[str]:
    return __all__
