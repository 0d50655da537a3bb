# Each target first sets up what it needs in .venv. Pick another Python with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/bin
# Many tests start the command, which would otherwise be compiled anew each time.
TEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1
PYTEST := pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: app example test test-floors lint benchmark

example: .venv/.has-package
	$(BIN)/relgrow run testers-vs-community --out results

app: .venv/.has-app
	$(BIN)/relgrow app

test: .venv/.has-test
	$(TEST) $(BIN)/$(PYTEST)

# The same on the lowest minor version of each dependency that pyproject.toml allows.
test-floors:
	$(PYTHON) -m venv build/floors
	sed -nE 's/^    "([a-z0-9-]+)>=([0-9.]+)",$$/\1==\2.*/p' pyproject.toml > build/floors/pins.txt
	build/floors/bin/python -m pip install --quiet -r build/floors/pins.txt -e ".[test]"
	$(TEST) build/floors/bin/$(PYTEST)

lint: .venv/.has-lint
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	PYTHONPATH=.links $(BIN)/lint-imports --no-cache --no-logo

benchmark: .venv/.has-package
	$(BIN)/python benchmarks/simulation.py
	$(BIN)/python benchmarks/release.py
	$(BIN)/python benchmarks/uncertain.py
	$(BIN)/python benchmarks/fit.py
	$(BIN)/python benchmarks/ship.py
	$(BIN)/python benchmarks/choose.py
	$(BIN)/python benchmarks/app.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

# The tests compile the few modules that they use, which is quicker than compiling them all.
.venv/.has-test: LAZY := --no-compile
.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(LAZY) -e ".[$*]"
	touch $@
