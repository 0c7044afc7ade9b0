PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin

# Python compiles only what it imports, and must be allowed to keep it: the tests start many processes.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint warm-general warm-specialists bench

demo: .venv/installed
	$(BIN)/twin demo $(ARGS)

test: .venv/installed-dev
	$(MAKE) --no-print-directory -j2 warm-general lint warm-specialists
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

warm-general warm-specialists: .venv/installed-dev
	$(BIN)/python -m tests.warm_up $(@:warm-%=%)

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(DATA) $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Plant Twin needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed
