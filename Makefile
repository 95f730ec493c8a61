PYTHON ?= python3
BIN := .venv/bin
# mypy needs the installed shape of the package. That is a tree of links, made again when a folder changes.
FOLDERS := $(shell find engine storage repl tools -type d ! -name __pycache__)
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

.PHONY: demo test test-bounds clean

demo: .venv/core-installed
	@mkdir -p demo
	$(BIN)/cbfs generate demo/edges.txt --vertices 100000 --edges 1000000 --seed 1 --force
	$(BIN)/cbfs ingest demo/edges.txt demo/graph.h5 --force
	$(BIN)/cbfs-repl demo/graph.h5 -c "dist 4000 99999" -c "path 4000 99999" -c "explain 4000 99999"
	@printf '\nNow open the shell, and type help:\n\n    $(BIN)/cbfs-repl demo/graph.h5\n\n'

test: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p cbfs
	$(PYTEST)

test-bounds: .venv/dev-installed
	NUMBA_BOUNDSCHECK=1 $(PYTEST) tests/engine

clean:
	rm -rf .venv build demo *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core-installed: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/dev-installed: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ .venv/core-installed
