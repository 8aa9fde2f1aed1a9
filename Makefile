# Each target works alone on a fresh clone. Choose the interpreter and the environment with, for example,
#   make test PYTHON=python3.12 VENV=../env
PYTHON ?= python3
VENV ?= .venv
LOWEST_VENV ?= build/lowest
WINDOWS ?= build/windows

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# Two stamps, so that the demo does not wait for the development tools.
RUNTIME := $(VENV)/.wctail-runtime
DEV := $(VENV)/.wctail-dev
LOWEST := $(LOWEST_VENV)/.wctail-lowest

.PHONY: help demo test test-all test-lowest test-windows lint bench bench-avx2 clean
# Targets share one environment, and two installs into it must not overlap.
.NOTPARALLEL:

help:
	@echo "make demo    simulate the synthetic run-off book a million times and report on it, in runs/demo"
	@echo "make test    run the tests, except single long studies"
	@echo "make test-all      run them all"
	@echo "make test-lowest   run a few of them on the lowest versions allowed (Python 3.11 or 3.12)"
	@echo "make test-windows  run make test's on Windows' Python, under Wine"
	@echo "make lint    check style, formatting, types and the direction of imports"
	@echo "make bench   run the benchmarks"
	@echo "make clean   remove .venv, runs/demo, builds and caches"

demo: $(RUNTIME)
	$(BIN)/wctail run scenarios/demo/scenario.toml --out runs/demo --force
	$(BIN)/wctail report runs/demo

test: $(DEV)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m "not slow"

test-all: $(DEV)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

# Two versions of Numba would overwrite each other's kernels in one cache. The oldest libraries use what their
# own dependencies have since deprecated, which no user is shown.
test-lowest: $(LOWEST)
	WCTAIL_TEST_LOWEST=1 NUMBA_CACHE_DIR=$(abspath $(LOWEST_VENV))/kernels \
		$(LOWEST_VENV)/bin/pytest -p no:cacheprovider -W ignore::DeprecationWarning \
		tests/test_lowest.py tests/stored/test_formats.py

test-windows: $(BIN)/pip
	scripts/test_windows.sh $(BIN)/python $(WINDOWS) --numprocesses auto --maxprocesses 4 -m "not slow"

lint: $(DEV)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(DEV)
	$(BIN)/pytest bench

# The engine and its baselines are both compiled as for a CPU without AVX-512.
bench-avx2: $(DEV)
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx,+avx2,+fma,+bmi2 $(BIN)/pytest bench

# An environment named with VENV= may serve other work, so only the default one is removed.
clean:
	rm -rf .venv runs/demo build dist .benchmarks .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find $(wildcard engine kernels tests bench scripts) -name __pycache__ -prune -exec rm -rf {} +

# pip is the last thing that venv writes, so a half-made environment is made again.
$(BIN)/pip $(LOWEST_VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		found=$$($(PYTHON) --version 2>&1) || found="not found"; \
		echo "wctail needs Python 3.11 or newer, but $(PYTHON) is $$found." >&2; \
		echo "Name another one, for example: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; \
		exit 1; }
	$(PYTHON) -m venv $(@:/bin/pip=)

$(RUNTIME): pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(DEV): pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $(RUNTIME) $@

# Wheels only: a minimum that needs a compiler is no use on most desks.
$(LOWEST): pyproject.toml scripts/lowest_versions.py | $(LOWEST_VENV)/bin/pip
	pins=$$($(LOWEST_VENV)/bin/python scripts/lowest_versions.py) && \
		$(LOWEST_VENV)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--only-binary :all: $$pins pytest pytest-timeout hypothesis --editable .
	@touch $@
