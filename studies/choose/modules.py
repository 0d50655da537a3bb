"""The cheapest set of modules, from a catalogue."""

from pathlib import Path

from relgrow.analysis.choose.modules import ModuleChoice
from relgrow.readers.choose.catalogue import COLUMNS, column_notes, read_offers
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.bundled import locate
from relgrow.scenarios.tables import read_table


def choose_modules(
    source: str | Path,
    *,
    call_rate: float,
    max_failure_rate: float,
    linear: bool = False,
    time_limit: float = 30.0,
    options: TableOptions = DETECT,
) -> ModuleChoice:
    """The cheapest choice of one product for each module, within a limit on the failure rate.

    Args:
        source: A catalogue, or the name of a bundled example.
        call_rate: f, the calls to the system in a unit of time.
        max_failure_rate: ε, the most failures allowed in a unit of time.
        linear: Take the failure rate as f Σ λ s, as Jung et al. do, not f (1 − exp(−Σ λ s)).
        time_limit: Seconds for each of the choice, the lowest rate and the cost curve.
        options: How to read the file, where that cannot be detected.
    """
    table = read_table(locate(source, ".csv"), options, expect=COLUMNS)
    offers = read_offers(table)
    assumed = column_notes(table)
    choice = ModuleChoice(
        offers=offers,
        call_rate=call_rate,
        max_failure_rate=max_failure_rate,
        linear=linear,
        time_limit=time_limit,
        source=table.source,
        notes=(*table.notes, *assumed),
    )
    # Rules that nothing can obey are an error in the file, so they are raised here and not later.
    _ = choice.best or choice.safest
    return choice
