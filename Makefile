PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
# These solve, answer, serve, migrate, draw and read lists. `LOWEST_TESTS=tests` runs them all.
LOWEST_TESTS ?= tests/scheduler/test_solve_command.py \
	tests/scheduler/nightly/test_serve.py::test_two_services_solve_once_and_again_after_each_change \
	tests/scheduler/api/test_writes.py tests/scheduler/robot/test_indi.py tests/scheduler/store/test_releases.py \
	tests/scheduler/plan/plots/test_plot_command.py tests/catalog/lists/test_formats.py

# These give no solve a time limit, so a busy machine cannot change their results.
QUICK_TESTS := tests/catalog/lists tests/catalog/test_visibility.py tests/solver/test_piecewise.py \
	tests/solver/test_ordered.py tests/solver/tmdp/test_by_hand.py tests/scheduler/test_config.py \
	tests/scheduler/test_fingerprints.py tests/scheduler/test_python.py tests/scheduler/test_target_files.py \
	tests/scheduler/store/test_format_1.py

.PHONY: demo quick test lint lowest setup

demo: setup
	$(BIN)/dawdle demo

quick: setup
	$(BIN)/python -m pytest -n 2 -q $(QUICK_TESTS)

test: setup
	$(BIN)/python -m pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# pip cannot choose the lowest versions, so uv does.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--editable ".[alpaca,indi,notify,postgres]"
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) httpx hypothesis pytest skyfield
	$(LOWEST)/bin/python -m pytest $(LOWEST_TESTS)

setup: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
