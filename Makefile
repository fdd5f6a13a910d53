# Each target sets up its own virtual environment, and needs only Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
OLDEST_PYTHON ?= python3.11
LOWEST = .venv-lowest

.PHONY: demo test lint lowest benchmarks docs site

demo: $(VENV)/installed
	$(BIN)/growthgrid demo demo

test: $(VENV)/installed-test
	$(BIN)/pytest -n auto --dist loadgroup $(PYTEST_ARGS)

lint: $(VENV)/installed-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# The oldest declared libraries have wheels for the oldest supported Python alone.
lowest:
	$(OLDEST_PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python \
		--resolution lowest-direct --editable ".[editor,dask]"
	$(LOWEST)/bin/python tests/lowest.py > $(LOWEST)/output.txt

benchmarks: $(VENV)/installed-benchmarks
	$(BIN)/python benchmarks/run.py

docs: $(VENV)/installed
	$(BIN)/python docs/reference.py

# Any warning fails it, and so does an error in the notebook, which it runs.
site: $(VENV)/installed-site
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs \
		--doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[editor]"
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
