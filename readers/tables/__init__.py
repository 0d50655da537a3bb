"""The one reader of tables: CSV, TSV, plain text and Excel, as people save them."""
