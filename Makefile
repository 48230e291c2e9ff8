PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: lint types

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

# mypy knows a package by its folder's name, and plugins/ is installed as harness_plugins.
types:
	mkdir -p $(VENV)/sources
	ln -sfn $(CURDIR)/plugins $(VENV)/sources/harness_plugins
	MYPYPATH=$(VENV)/sources $(BIN)/mypy -p harness -p harness_plugins
