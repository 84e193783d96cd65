# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
# Two test processes fill a laptop, and the threads of numpy's BLAS would only fight them.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder -rfEs
# Quick tests of what most changes touch. They start no cluster.
FAST := tests/circuits tests/job tests/numerics tests/theory/test_prediction.py \
	tests/test_architecture.py tests/test_dependencies.py

.PHONY: demo test test-fast test-clusters lint docs figures figures-quick benchmarks

demo: .venv/has-base
	$(BIN)/dmg submit jobs/quickstart.toml --store results/quickstart.zarr
	$(BIN)/dmg plot results/quickstart.zarr -o results/quickstart.png
	@echo
	@echo "The picture is results/quickstart.png. Next, read docs/tutorial.md, or try:"
	@echo "  source .venv/bin/activate"
	@echo "  dmg predict --protocol lattice --graph 6x8 --quantity depth"

test: .venv/has-test
	$(PYTEST) -m "not cluster"
	@echo "Skipped the cluster suites, which start real Dask, S3, Slurm and Kubernetes servers."
	@echo "make test-clusters runs them, and CONTRIBUTING.md says what they need."

test-fast: .venv/has-test
	$(PYTEST) $(FAST)

test-clusters: .venv/has-test
	$(PYTEST) -m cluster

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The notebooks' kernel is the `python` on the path.
docs: .venv/has-docs
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/sphinx-build --fail-on-warning --quiet docs build/docs
	@echo "The site starts at build/docs/index.html."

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
