"""The cheapest set of modules, from a catalogue."""

from typing import Any

from relgrow.readers.choose.catalogue import COLUMNS, column_notes, read_offers
from relgrow.readers.tables import TableSource, read_table
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.bundled import locate_table
from relgrow.studies.choose.modules_result import ModulesResult
from relgrow.studies.keywords import filled, takes


@takes(TableOptions)
def choose_modules(
    source: TableSource,
    *,
    call_rate: float,
    max_failure_rate: float,
    linear: bool = False,
    curve: bool = True,
    time_limit: float = 30.0,
    options: TableOptions = DETECT,
    **reading: Any,
) -> ModulesResult:
    """The cheapest choice of one product for each module, within a limit on the failure rate.

    Args:
        source: A catalogue: a file, a DataFrame or the name of a bundled example.
        call_rate: f, the calls to the system in a unit of time.
        max_failure_rate: ε, the most failures allowed in a unit of time.
        linear: Take the failure rate as f Σ λ s, as Jung et al. do, not f (1 − exp(−Σ λ s)).
        curve: Report the least cost at other limits too.
        time_limit: Seconds for each of the choice, the lowest rate and the cost curve.
        options: The arguments from `sheet` on, as one `TableOptions`.

    >>> import relgrow
    >>> choice = relgrow.choose_modules("web-shop-modules", call_rate=100, max_failure_rate=0.5)
    >>> choice.best.failure_rate <= 0.5
    True
    """
    table = read_table(locate_table(source), filled(options, reading), expect=COLUMNS)
    offers = read_offers(table)
    assumed = column_notes(table)
    choice = ModulesResult(
        offers=offers,
        call_rate=call_rate,
        max_failure_rate=max_failure_rate,
        linear=linear,
        with_curve=curve,
        time_limit=time_limit,
        source=table.source,
        notes=(*table.notes, *assumed),
    )
    # Rules that nothing can obey are an error in the file, so they are raised here and not later.
    _ = choice.best or choice.safest
    return choice
