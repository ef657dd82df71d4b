PYTHON ?= python3
VENV ?= .venv

.PHONY: demo test lint results

demo: $(VENV)/.product
	test -d demo || $(VENV)/bin/sectorize init demo
	$(VENV)/bin/sectorize run demo/study.toml --out demo/result --force

test: $(VENV)/.dev
	$(VENV)/bin/pytest -n auto

lint: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

results: $(VENV)/.product
	$(VENV)/bin/python experiments/reproduce.py

$(VENV)/.product: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.product
	$(VENV)/bin/pip install --quiet --editable '.[dev]'
	touch $@
