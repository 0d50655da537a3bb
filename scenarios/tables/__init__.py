"""The one reader of tables: CSV, TSV, plain text and Excel, as people save them."""

from relgrow.readers.tables.options import TableOptions
from relgrow.scenarios.tables.reader import read_table
from relgrow.scenarios.tables.table import Table

__all__ = ["Table", "TableOptions", "read_table"]
