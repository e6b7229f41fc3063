PYTHON ?= python3
VENV ?= .venv

# Packages are installed uncompiled, which is quick, so Python must be let keep what it compiles on first use.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint

run: $(VENV)/.has-product
	$(VENV)/bin/sweep launch phase_transition.yaml

test: $(VENV)/.has-test
	$(VENV)/bin/pytest -n 3

lint: $(VENV)/.has-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-product: pyproject.toml | $(VENV)/pyvenv.cfg
	$(VENV)/bin/pip install --quiet --no-compile -e .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(VENV)/bin/pip install --quiet --no-compile -e '.[$*]'
	touch $@
