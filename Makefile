PYTHON ?= python3
BIN := .venv/bin
BENCH := $(BIN)/python -m tests.benchmarks

.PHONY: example test lint baseline compare benchmarks

example: .venv/installed
	$(BIN)/crossrel check examples/pump-station.yaml --at 720 -m mttf -m unavailability -m unreliability

test: .venv/installed-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-lint .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

baseline: .venv/installed-test
	$(BENCH) save

compare: .venv/installed-test
	$(BENCH) compare

benchmarks: .venv/installed-test .venv/installed-peers
	$(BENCH) table

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q markov simulate validation
	@touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
