"""A user's file or DataFrame as checked data: the table reader, and each kind of table."""
