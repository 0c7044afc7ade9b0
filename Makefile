PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin

# Python compiles only what it imports, and must be allowed to keep it: the tests start many processes.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint compile-0 compile-1 bench

demo: .venv/installed
	$(BIN)/twin demo $(ARGS)

test: .venv/installed-dev
	$(MAKE) --no-print-directory -j2 compile-0 lint compile-1
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Two processes share the list: each takes what the other has not begun.
compile-0 compile-1: .venv/installed-dev
	$(BIN)/twin compile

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
