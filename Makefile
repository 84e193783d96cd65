# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint figures figures-quick benchmarks

demo: .venv/has-base
	$(BIN)/dmg submit jobs/quickstart.toml --store results/quickstart.zarr
	$(BIN)/dmg plot results/quickstart.zarr -o results/quickstart.png

test: .venv/has-test
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

figures: .venv/has-base
	$(BIN)/python scripts/figures.py

figures-quick: .venv/has-base
	$(BIN)/python scripts/figures.py --quick

benchmarks: .venv/has-benchmarks
	$(BIN)/python -m benchmarks $(NAMES)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check \
		--editable '.$(if $(filter base,$*),,[$*])'
	touch $@
