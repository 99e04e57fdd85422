PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test tutorials docs benchmarks

demo: .venv/.installed
	$(BIN)/ame-circuits verify 6 5

test: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2

# Reruns the notebooks and saves their outputs.
tutorials: .venv/.installed-dev
	$(BIN)/python .ci/tutorials.py --write

# Rewrites docs/api.md and the README's picture.
docs: .venv/.installed-dev
	$(BIN)/python .ci/api_reference.py > docs/api.md
	$(BIN)/ame-circuits sweep 6 5 --code 14 13 --code 32 31 -p 0.02 0.05 0.1 0.15 0.2 0.25 0.3 0.4 \
		--shots 1e7 --max-errors 1000 --plot docs/error-rates.png

benchmarks: .venv/.installed-dev
	for name in gate_counts construction sampling decoding; do \
		$(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with PYTHON=")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
