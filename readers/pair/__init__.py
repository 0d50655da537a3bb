"""Bug logs, tables of counts, and the usage that goes with them."""
