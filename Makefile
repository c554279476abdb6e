PYTHON ?= python3
BIN := .venv/bin

.PHONY: run demo test test-bounds trials lint constraints

run: .venv/installed
	$(BIN)/shoprace solve examples/press-shop.json --time-limit 10 --output plan.json --output plan.xlsx --output plan.html

demo: .venv/installed
	$(BIN)/shoprace demo

test: .venv/installed
	$(BIN)/pytest --numprocesses 2 --dist worksteal

# Compiled code does not check its indexes unless told to. Less optimising compiles sooner.
test-bounds: .venv/installed
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=1 $(BIN)/pytest tests/solvers

# About two hours. The cluster's trials need root, for network namespaces.
trials: .venv/installed
	$(BIN)/pytest tests/trials --long -s

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins the newest versions that pyproject.toml allows.
constraints:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --editable '.[dev]'
	$(BIN)/pip freeze --exclude-editable > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "shoprace needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check $(PIP_FLAGS) --constraint constraints.txt --editable '.[dev]'
	touch $@
