PYTHON ?= python3
NEWEST_PYTHON ?= >=3.12
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock
PYTEST = -m pytest -n 2 --dist loadfile $(if $(SLOW),,-m "not slow") $(FLAGS)
AXE := .venv/axe/node_modules/axe-core/axe.min.js
AXE_VERSION := 4.14.1

.PHONY: run test lowest newest lint bench screenshots lock

run: .venv/.run
	$(BIN)/fracwave serve $(FLAGS)

test: .venv/.dev $(AXE)
	$(BIN)/python $(PYTEST)

lowest: $(AXE)
	uv venv -q --clear --seed --python $(PYTHON) .venv/lowest
	uv pip install -q --python .venv/lowest --resolution lowest-direct -e '.[cluster]'
	uv pip freeze -q --python .venv/lowest --exclude-editable > .venv/lowest/pins.txt
	uv pip install -q --python .venv/lowest -c .venv/lowest/pins.txt -e '.[dev]'
	.venv/lowest/bin/python $(PYTEST)

newest: $(AXE)
	uv venv -q --clear --seed --python '$(NEWEST_PYTHON)' .venv/newest
	uv pip install -q --python .venv/newest --upgrade -e '.[dev]'
	.venv/newest/bin/python $(PYTEST)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python -m tests.benchmarks $(FLAGS)

screenshots: .venv/.dev
	$(BIN)/python -m tests.support.screenshots

lock:
	uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 --no-annotate --no-header -o requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Without npm the test of accessibility is skipped, and says so.
$(AXE): | $(BIN)/python
	-npm install --silent --no-audit --no-fund --no-save --ignore-scripts --prefix .venv/axe axe-core@$(AXE_VERSION)

.venv/.run: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing into .venv; the first time takes a minute or two."
	$(INSTALL) -e .
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@ .venv/.run
