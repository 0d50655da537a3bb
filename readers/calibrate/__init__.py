"""Reports that name their fault: a row for each, or a table of faults × groups."""
