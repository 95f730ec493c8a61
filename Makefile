PYTHON ?= python3
BIN := .venv/bin
# mypy needs the installed shape of the package. That is a tree of links, made again when a folder changes.
FOLDERS := $(shell find engine storage repl tools -type d ! -name __pycache__)
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

# The edit loop's tests: each algorithm against its oracle, with no clusters, terminals or killed processes.
QUICK := tests/test_layout.py tests/compatibility $(addprefix tests/engine/,graph kernels labels landmarks queries runtime)
TESTS ?= tests

.PHONY: demo wheel test test-quick test-bounds test-oldest test-wheel coverage clean

demo: .venv/core-installed
	@mkdir -p demo
	$(BIN)/cbfs generate demo/edges.txt --vertices 100000 --edges 1000000 --seed 1 --force
	$(BIN)/cbfs ingest demo/edges.txt demo/graph.h5 --force
	$(BIN)/cbfs-repl demo/graph.h5 -c "dist 4000 99999" -c "path 4000 99999" -c "explain 4000 99999"
	@printf '\nNow open the shell, and type help:\n\n    $(BIN)/cbfs-repl demo/graph.h5\n\n'

# The kernels are compiled from the very files that the wheel holds, since their digests name the results.
wheel: .venv/core-installed
	$(BIN)/python -m pip install --quiet wheel
	rm -rf build/lib build/wheel dist/*.whl
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	$(BIN)/wheel unpack --dest build/wheel build/wheel/*.whl
	cd build/wheel/*/ && $(CURDIR)/$(BIN)/python -B -m cbfs.tools.precompile
	mkdir -p dist
	$(BIN)/wheel pack --dest-dir dist build/wheel/*/

test: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p cbfs
	$(PYTEST) $(TESTS)

test-quick: .venv/dev-installed
	$(BIN)/ruff check .
	$(PYTEST) --exitfirst $(QUICK)

test-bounds: .venv/dev-installed
	NUMBA_BOUNDSCHECK=1 $(PYTEST) tests/engine

test-oldest: .venv-oldest/installed
	rm -rf build/lib
	.venv-oldest/bin/python -m pip install --quiet --no-deps --force-reinstall .
	$(subst $(BIN),.venv-oldest/bin,$(PYTEST)) $(TESTS)

test-wheel: wheel
	PYTHON=$(PYTHON) .ci/try-wheel dist/*.whl

coverage: .venv/dev-installed
	$(PYTEST) --cov --cov-report term-missing:skip-covered $(TESTS)

clean:
	rm -rf .venv .venv-oldest .coverage build demo dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core-installed: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/dev-installed: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ .venv/core-installed

# Every `name>=version` of pyproject.toml is held at that version. They have wheels for Python 3.11 and 3.12.
.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	grep -oE '"[a-z][^"]*>=[0-9.]+"' $< | sed -E 's/"|\[.*\]//g; s/>=/==/; /^setuptools/d' > .venv-oldest/floors.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/floors.txt '.[dev]'
	@touch $@
