"""Reliability growth models fitted to a failure log, their record, and the forecast."""
