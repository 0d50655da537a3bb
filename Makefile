# Each target first sets up what it needs in .venv. Pick another Python with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: example test lint benchmark

example: .venv/.has-package
	$(BIN)/relgrow run testers-vs-community --out results

test: .venv/.has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4

lint: .venv/.has-lint
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	PATH="$(CURDIR)/$(BIN):$$PATH" .ci/source-checks

benchmark: .venv/.has-package
	$(BIN)/python benchmarks/simulation.py
	$(BIN)/python benchmarks/fit.py
	$(BIN)/python benchmarks/choose.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
