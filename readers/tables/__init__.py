"""The one reader of tables: CSV, TSV, plain text and Excel, as people save them."""

from relgrow.readers.tables.columns import Column
from relgrow.readers.tables.options import TableOptions
from relgrow.readers.tables.reader import TableSource, read_table
from relgrow.readers.tables.table import Table

__all__ = ["Column", "Table", "TableOptions", "TableSource", "read_table"]
