PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test lint format bench minimum
.PRECIOUS: $(VENV)/.with-%

install: $(VENV)/.installed

demo: $(VENV)/.installed
	$(BIN)/vap demo demo

test: $(VENV)/.with-test
	$(BIN)/pytest -q -n auto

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
