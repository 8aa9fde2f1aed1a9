# Each target works alone on a fresh clone. Choose the interpreter and the environment with, for example,
#   make test PYTHON=python3.12 VENV=../env
PYTHON ?= python3
VENV ?= .venv

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# Two stamps, so that the demo does not wait for the development tools.
RUNTIME := $(VENV)/.wctail-runtime
DEV := $(VENV)/.wctail-dev

.PHONY: help demo test lint bench bench-avx2 clean
# Targets share one environment, and two installs into it must not overlap.
.NOTPARALLEL:

help:
	@echo "make demo    simulate the synthetic run-off book a million times and report on it, in runs/demo"
	@echo "make test    run the tests"
	@echo "make lint    check style, formatting, types and the direction of imports"
	@echo "make bench   run the benchmarks"
	@echo "make clean   remove .venv, runs/demo, builds and caches"

demo: $(RUNTIME)
	$(BIN)/wctail run scenarios/demo/scenario.toml --out runs/demo --force
	$(BIN)/wctail report runs/demo

test: $(DEV)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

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
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		found=$$($(PYTHON) --version 2>&1) || found="not found"; \
		echo "wctail needs Python 3.11 or newer, but $(PYTHON) is $$found." >&2; \
		echo "Name another one, for example: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; \
		exit 1; }
	$(PYTHON) -m venv $(VENV)

$(RUNTIME): pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(DEV): pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $(RUNTIME) $@
