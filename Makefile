PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS := gate_counts devices states verified construction sampling set_up kernel cirq_sampler \
	decoding flags spacetime decoder confidence protect protect_aer picture

.PHONY: demo test test-slow coverage tutorials docs site benchmarks

demo: .venv/.installed
	$(BIN)/ame-circuits verify 6 5

test: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 -m "not slow"

# The long cases and the examples, kept apart so that `make test` is short on a slow machine.
test-slow: .venv/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 -m slow

# Both, with a report on the terminal and in build/coverage.
coverage:
	PYTEST_ADDOPTS="--cov --cov-report=" $(MAKE) test
	PYTEST_ADDOPTS="--cov --cov-append --cov-report=term --cov-report=html:build/coverage" $(MAKE) test-slow

# The manual and the notebooks as a searchable site, in build/site. A broken link fails it.
site: .venv/.installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site
	cp build/site/README.html build/site/index.html

# Reruns the notebooks and saves their outputs.
tutorials: .venv/.installed-dev
	$(BIN)/python .ci/tutorials.py --write

# Rewrites the API reference and the manual's pictures.
docs: .venv/.installed-dev
	$(BIN)/python .ci/api_reference.py > docs/reference/api.md
	$(BIN)/python -m benchmarks.picture docs/error-rates.png
	$(BIN)/python -m benchmarks.confidence docs/confidence.png

benchmarks: .venv/.installed-dev
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with PYTHON=")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
