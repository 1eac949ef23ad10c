# Each target sets up the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# For `make compat`.
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.13

.PHONY: demo test lint docs notebooks refresh-notebooks package compat studies speed clean

demo: $(VENV)/.base
	$(BIN)/python -m tvarmodels

test: $(VENV)/.test
	$(BIN)/python -m pytest -q

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/sphinx-build -q -W --keep-going -b html docs docs/_build/html

notebooks: $(VENV)/.dev
	$(BIN)/python tools/run_notebooks.py

refresh-notebooks: $(VENV)/.dev
	$(BIN)/python tools/run_notebooks.py --write

package: $(VENV)/.dev
	bash tools/check_package.sh $(BIN)/python

compat:
	bash tools/check_versions.sh $(OLDEST_PYTHON) $(NEWEST_PYTHON)

studies: $(VENV)/.test
	$(BIN)/python -m benchmarks

speed: $(VENV)/.test
	$(BIN)/python -m benchmarks.speed

clean:
	rm -rf $(VENV) build dist *.egg-info docs/_build docs/generated

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
