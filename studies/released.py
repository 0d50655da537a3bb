"""The names that `relgrow.scenarios` has offered since 0.1, where `relgrow`'s own differ."""

from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any

import pandas as pd

from relgrow.studies.choose import products
from relgrow.studies.choose.ranking_result import Choice
from relgrow.studies.choose.saved import save_belief
from relgrow.studies.collect import Simulation
from relgrow.studies.fit.study import fit
from relgrow.studies.keywords import takes
from relgrow.studies.pair.study import pair
from relgrow.studies.verify import study

fit_log, assess_pairs = fit, pair


class _Choice(Choice):
    def save(self, path: str | Path) -> list[Path]:
        """Write the posterior to a file of any name, for `carry=` to read."""
        save_belief(self.belief, path)
        return [Path(path)]


def _saving_posterior(choice: Choice) -> Choice:
    return _Choice(**{each.name: getattr(choice, each.name) for each in fields(choice)})


@wraps(products.choose_single, ["__doc__"])
def choose_single(*arguments: Any, **keywords: Any) -> Choice:
    return _saving_posterior(products.choose_single(*arguments, **keywords))


@wraps(products.choose_pair, ["__doc__"])
def choose_pair(*arguments: Any, **keywords: Any) -> Choice:
    return _saving_posterior(products.choose_pair(*arguments, **keywords))


@takes(Simulation)
def verify(**options: Any) -> pd.DataFrame:
    """The `checks` of `relgrow.verify`, with the seed in the table's `attrs`."""
    result = study.verify(**options)
    result.checks.attrs["seed"] = result.seed
    return result.checks
