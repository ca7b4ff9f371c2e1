PYTHON ?= python3
BIN := .venv/bin
# Each worker has one core, on which threads of BLAS would only spin.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder

.PHONY: report test test-all lint docs reference benchmark schema constraints

report: .venv/installed
	$(BIN)/harvestgrid run main

# Skips the tests marked slow, unless CI is set.
test: .venv/installed
	$(PYTEST)

test-all: .venv/installed
	$(PYTEST) --slow

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint

docs: .venv/installed
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs site

# Rewrites all that is generated from the code and committed.
reference: schema
	$(BIN)/python docs/generate/reference.py

benchmark: .venv/installed
	$(BIN)/python benchmarks/engine.py
	$(BIN)/python benchmarks/main_study.py
	$(BIN)/python benchmarks/budgets.py
	$(BIN)/python benchmarks/studies.py
	$(BIN)/python benchmarks/fits.py
	$(BIN)/python benchmarks/conditioning.py
	$(BIN)/python benchmarks/assessments.py
	$(BIN)/python benchmarks/state_space.py
	$(BIN)/python benchmarks/history_length.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/standardise.py
	$(BIN)/python benchmarks/workshop.py

schema: .venv/installed
	$(BIN)/harvestgrid schema > workflow/schemas/study.schema.json

# Needs uv. Pins for every platform and Python version, with no download addresses.
constraints:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@
