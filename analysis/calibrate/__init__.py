"""Faults and their rates for each group, from reports that name the fault."""
