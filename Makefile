PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install develop demo test lint format bench minimum
.PRECIOUS: $(VENV)/.with-%

install: $(VENV)/.installed

# What `test` and `lint` need, in one pass. pip would compile on one core, and the libraries' own
# tests too. As with pip, a library's file that does not compile is no failure.
develop: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[test,lint]'
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ $(VENV)/lib 2> /dev/null || true
	@touch $(VENV)/.with-test $(VENV)/.with-lint

demo: $(VENV)/.installed
	$(BIN)/vap demo demo

# The tests start hundreds of processes, and PYTHONDONTWRITEBYTECODE would have each compile anew.
test: $(VENV)/.with-test
	$(BIN)/python -m compileall -q ingest vap
	$(BIN)/pytest -q -n logical --dist worksteal

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.with-lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# `make bench ONLY=batch` runs tests/benchmarks/cost/bench_batch.py alone.
bench: $(VENV)/.with-bench
	$(BIN)/python -m compileall -q ingest vap
	$(BIN)/python -m tests.benchmarks $(ONLY)

# The demo, in an environment of its own that has each dependency at its declared minimum.
# A warning fails it too: a quicklook that cannot be drawn is no more than that.
MINIMUM ?= $(VENV)/minimum
minimum:
	$(PYTHON) -m venv --clear $(MINIMUM)
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",.*/\1==\2/p' pyproject.toml > $(MINIMUM)/pins.txt
	$(MINIMUM)/bin/python -m pip install --quiet --constraint $(MINIMUM)/pins.txt .
	$(MINIMUM)/bin/vap demo $(MINIMUM)/demo 2> $(MINIMUM)/stderr || { cat $(MINIMUM)/stderr; false; }
	@! grep . $(MINIMUM)/stderr

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q ingest vap
	@touch $@

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
