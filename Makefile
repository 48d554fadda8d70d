# Each target does its own set-up, in .venv and without root. Choose the interpreter with PYTHON=.

VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed
CANDIDATES := $(or $(PYTHON),python3 python3.14 python3.13 python3.12 python3.11)
PIP := -m pip --quiet --disable-pip-version-check

# $(call new_venv,FOLDER)
define new_venv
for python in $(CANDIDATES) ""; do \
    [ -n "$$python" ] || { \
        echo "error: found no Python 3.11 or later (tried $(CANDIDATES))." \
             "Install one, or name it: make PYTHON=/path/to/python3.11" >&2; exit 2; }; \
    "$$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break; \
done; \
"$$python" -c 'import ensurepip, venv' 2>/dev/null || { \
    echo "error: $$python cannot make a virtual environment, as it lacks venv or ensurepip." \
         "On Debian and Ubuntu: sudo apt install python3-venv" >&2; exit 2; }; \
"$$python" -m venv --clear $(1)
endef

.PHONY: help demo test lint bench fuzz compile pins clean FORCE
.NOTPARALLEL:

help: ## List these targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile

demo: $(INSTALLED) ## Run the daemon against a simulated substation
	@$(BIN)/python -m central_protection demo

test: compile ## Run all tests
	$(BIN)/python -m pytest -n auto -m "not live"
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -n auto -m "bounds and not live"
	$(BIN)/python -m pytest -n auto --dist loadfile -m live

lint: $(INSTALLED) ## Check style, types and the layering of packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: compile ## Measure speed, and print the tables of docs/evidence/performance.md
	@$(BIN)/python -m tests.benchmarks

fuzz: compile ## Fuzz the parsers, guided by coverage, for about 17 minutes
	@$(BIN)/python -m tests.fuzz.guided

compile: $(INSTALLED) ## Fill the compile cache
	@$(BIN)/python -m tests.support.compile

pins: ## Refresh constraints.txt; use Python 3.11, the oldest supported
	@$(call new_venv,$(VENV)/pins)
	$(VENV)/pins/bin/python $(PIP) install '.[dev]'
	$(VENV)/pins/bin/python -m pip freeze --exclude central-protection > $(VENV)/pins/frozen
	mv $(VENV)/pins/frozen constraints.txt
	rm -rf $(VENV)/pins

clean: ## Remove .venv
	rm -rf $(VENV)

# A .venv whose interpreter has gone, as after a system upgrade, is made again.
$(INSTALLED): pyproject.toml constraints.txt $(if $(realpath $(BIN)/python),,FORCE)
	@echo "Installing into $(VENV); this takes a minute or two."
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || { $(call new_venv,$(VENV)); }
	@$(BIN)/python $(PIP) install --constraint constraints.txt --editable '.[dev]'
	@touch $@
