PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-packaging test-site docs lab lint notebooks bench

demo: .venv/has-runtime  ## schedule an example and draw it in build/moulds.png
	@mkdir -p build
	$(BIN)/resched solve examples/moulds.csv -o build/moulds.png

test: .venv/has-dev  ## run every notebook, then the package's tests and the check for a stale export
	$(BIN)/nbdev-test
	$(BIN)/pytest -q -n auto

test-packaging: .venv/has-dev  ## install a wheel and a git URL in new environments, and run them
	$(BIN)/pytest -q -n auto -m packaging

docs: .venv/has-docs  ## build the site into _docs/
	$(BIN)/python -m docs.build

lab: .venv/has-lab  ## open the notebooks in JupyterLab
	$(BIN)/jupyter lab $(LAB_FLAGS)

test-site: docs .venv/has-dev .venv/has-browser  ## open the built site in Chromium
	$(BIN)/pytest -q -n auto -m site

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/has-dev  ## after editing a notebook: number the lemmas, format, export, rerun and clean
	$(BIN)/python -m docs.lemmas
	$(BIN)/ruff format .
	$(BIN)/nbdev-export
	$(BIN)/nbdev-test --save
	$(BIN)/nbdev-clean

bench: .venv/has-dev .venv/has-bench  ## measure, and refresh the two pages that show the results
	$(BIN)/python -m benchmarks $(ONLY)
	$(BIN)/nbdev-test --save nbs/benchmarks.ipynb
	$(BIN)/nbdev-test --save nbs/earlier/05_comparison.ipynb
	$(BIN)/nbdev-clean

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "resched needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-runtime: settings.ini pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e .
	@touch $@

.venv/has-%: settings.ini pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.[$*]'
	@touch $@
