PYTHON ?= python3
ifeq ($(OS),Windows_NT)
BIN := .venv/Scripts
else
BIN := .venv/bin
endif
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# The pins are those tested on Python 3.11. A later Python may have no wheels of them, so there pip chooses.
PINS = $(shell $(BIN)/python -c "import sys; print('--constraint constraints.txt' * (sys.version_info < (3, 12)))")

.PHONY: demo install test lint

demo: install
	$(BIN)/midgrey demo $(if $(PORT),--port $(PORT))

install: .venv/installed

test: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Midgrey needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv || (rm -rf .venv; exit 1)

.venv/installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	@echo "Installing Midgrey into .venv, which takes a minute or two."
	$(INSTALL) $(PINS) --editable .
	@touch $@

.venv/installed-test: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) $(PINS) --editable ".[test,lint]"
	@touch $@ .venv/installed
