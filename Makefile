# Needs only Python 3.11 or later and make. Each target sets up .venv when it is missing or out of date.

PYTHON ?= $(firstword $(foreach name,python3 python3.14 python3.13 python3.12 python3.11 python,\
	$(shell $(name) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $(name))))
BIN := .venv/bin
INSTALLED := .venv/.installed
INSTALLED_DEV := .venv/.installed-dev
BENCHMARKS = $(sort live $(subst _,-,$(basename $(notdir $(shell grep -l __main__ tests/benchmarks/*.py)))))

.PHONY: help demo test fuzz soak model-check lint format

help:
	@echo "make demo     run the demo (flags go in ARGS, as in ARGS='--duration 60')"
	@echo "make test     run the tests"
	@echo "make bench-X  run a benchmark: $(BENCHMARKS)"
	@echo "make fuzz     drive random plants through random faults (PLANTS=2000 of them)"
	@echo "make soak     run 100,000 requests in virtual time with all faults on (ARGS='--requests N --seed N')"
	@echo "make model-check  check the release protocol with spin (needs spin and gcc; ARGS='planted' picks cases)"
	@echo "make lint     check style, types and imports"
	@echo "make format   format the code"

demo: $(INSTALLED)
	$(BIN)/guidepath demo $(ARGS)

test: $(INSTALLED_DEV)
	$(BIN)/pytest -n auto $(ARGS)

bench-%: $(INSTALLED_DEV)
	$(BIN)/python -m tests.benchmarks.$(subst -,_,$*) $(ARGS)

fuzz: $(INSTALLED_DEV)
	GUIDEPATH_FUZZ=$(or $(PLANTS),2000) $(BIN)/pytest --timeout 0 tests/scenarios/test_random_plants.py $(ARGS)

soak: bench-soak

model-check:
	$(or $(PYTHON),python3) tests/protocol/check.py $(ARGS)

lint: $(INSTALLED_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(INSTALLED_DEV)
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .

# pip marks the environment as whole: a failed attempt leaves a python behind, but no pip.
$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Guidepath needs Python 3.11 or later: install it, or set PYTHON." >&2; exit 1; }
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(INSTALLED_DEV): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(INSTALLED)
