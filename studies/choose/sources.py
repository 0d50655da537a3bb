"""Finding the table, or the JUnit reports, that a user named."""

from relgrow.readers.results.files import files_by_product
from relgrow.readers.results.reading import ResultSource
from relgrow.scenarios.bundled import examples, locate_table


def located(source: ResultSource) -> ResultSource:
    """`source`, or the file of the bundled table that it names."""
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    bundled = isinstance(source, str) and source in examples()
    return locate_table(source) if bundled or not files_by_product(source) else source  # type: ignore[arg-type]
