PYTHON ?= python3
VENV ?= .venv

# uv leaves it to Python to store each module's bytecode when it is first imported. With
# this set, as in many containers, every process would take seconds longer to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest test-newest constraints lint results

demo: $(VENV)/.product
	test -d demo || $(VENV)/bin/sectorize init demo
	$(VENV)/bin/sectorize run demo/study.toml --out demo/result --force

test: $(VENV)/.dev
	$(VENV)/bin/pytest -n auto

# With each dependency at the lowest version that pyproject.toml allows, which pip
# cannot resolve. Those versions have wheels for Python 3.11.
test-lowest:
	$(call test_unpinned,$(VENV)-lowest,lowest-direct)

# With the newest release of each. If that passes, `make constraints` pins them.
test-newest:
	$(call test_unpinned,$(VENV)-newest,highest)

constraints: $(VENV)/.product
	$(VENV)/bin/uv pip compile --quiet pyproject.toml --extra dev --upgrade --universal \
		--python-version 3.11 --no-header --no-annotate --output-file constraints.txt

lint: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

results: $(VENV)/.dev
	$(VENV)/bin/python experiments/reproduce.py

define test_unpinned
	$(PYTHON) -m venv --clear $(1)
	$(1)/bin/pip install --quiet uv
	$(1)/bin/uv pip install --quiet --python $(1) --resolution $(2) --editable '.[dev]'
	$(1)/bin/pytest -n auto
endef

# uv installs many times faster than pip, but does not read pip's settings. So pip takes
# over where uv fails, as it may behind a private mirror.
install = $(VENV)/bin/uv pip install --quiet --python $(VENV) -c constraints.txt --editable $(1) \
	|| $(VENV)/bin/pip install --quiet -c constraints.txt --editable $(1)

$(VENV)/.product: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check uv
	$(call install,.)
	touch $@

$(VENV)/.dev: $(VENV)/.product
	$(call install,'.[dev]')
	touch $@
