PYTHON ?= python3
VENV ?= .venv

LOWEST = $(VENV)-lowest

# uv leaves it to Python to store each module's bytecode when it is first imported. With
# this set, as in many containers, every process would take seconds longer to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint results

demo: $(VENV)/.product
	test -d demo || $(VENV)/bin/sectorize init demo
	$(VENV)/bin/sectorize run demo/study.toml --out demo/result --force

test: $(VENV)/.dev
	$(VENV)/bin/pytest -n auto

# With each dependency at the lowest version that pyproject.toml allows, which pip
# cannot resolve. Those versions have wheels for Python 3.11.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable '.[dev]'
	$(LOWEST)/bin/pytest -n auto

lint: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

results: $(VENV)/.dev
	$(VENV)/bin/python experiments/reproduce.py

# uv installs many times faster than pip, but does not read pip's settings. So pip takes
# over where uv fails, as it may behind a private mirror.
install = $(VENV)/bin/uv pip install --quiet --python $(VENV) --editable $(1) \
	|| $(VENV)/bin/pip install --quiet --editable $(1)

$(VENV)/.product: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check uv
	$(call install,.)
	touch $@

$(VENV)/.dev: $(VENV)/.product
	$(call install,'.[dev]')
	touch $@
