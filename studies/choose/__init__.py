"""Choosing components from files: tables of tests, saved posteriors and catalogues."""
