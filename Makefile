# Every target makes the virtual environment and installs what it needs. Python 3.11 or later is enough.
PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .cache/lowest
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# With worksteal the two workers start far apart, so they seldom both compile the same kernel.
PYTEST = $(BIN)/python -m pytest -q -n 2 --dist worksteal

.PHONY: demo kernels test test-extended test-lowest lint catalogue

demo: $(VENV)/.has-product
	$(BIN)/transferloc demo

# The tests keep their kernels in this folder. Built beforehand, none is compiled by both workers.
kernels test test-extended catalogue: export NUMBA_CACHE_DIR = $(abspath .cache/numba)

kernels: $(VENV)/.has-test
	$(BIN)/transferloc compile

test: kernels
	$(PYTEST) -m "not extended"

test-extended: kernels
	$(PYTEST) -m extended

# The catalogue lists what the tests leave in an empty cache. Its own test cannot pass until it is written.
catalogue: $(VENV)/.has-test
	rm -rf .cache/numba
	$(PYTEST) --ignore tests/hybrid/core/kernels
	$(BIN)/python -m experiments.kernel_catalogue

# Every required dependency at its lowest declared version. Some have no wheels for the newest Pythons.
test-lowest: $(LOWEST)/.has-lowest
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/python -m pytest -q tests/test_smoke.py

lint: $(VENV)/.has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(LOWEST)/.has-lowest: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check -r $(LOWEST)/pins.txt pytest --editable .
	@touch $@

$(VENV)/.has-product: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@
