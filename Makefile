PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint

demo: .venv/installed
	mkdir -p demo
	$(BIN)/rfldp solve us-cities --output demo/us-cities.json --output demo/us-cities.html

quick: lint
	$(BIN)/pytest -q -n 2 -m "not slow"

test: lint
	$(BIN)/pytest -q -n 2

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --upgrade "pip>=25.1"
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/pip install -q --group dev
	touch $@
