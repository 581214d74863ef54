PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CONTAINED := bash .ci/contained
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock
# An editable install has no bytecode, and where Python may write none each start would compile it.
COMPILE := $(BIN)/python -m compileall -q api services worker

.PHONY: run serve demo test lint docs wheel bench conformance chaos calibration life-calibration lock

run: $(VENV)/.installed  ## Assess the Apollo LEM through a temporary service.
	@$(BIN)/sparcs run examples/lem.yaml --trials 1e7 --serve --workers 2

serve: $(VENV)/.installed  ## Keep a service up, at http://127.0.0.1:8000.
	@$(BIN)/sparcs serve $(ARGS)

demo: $(VENV)/.installed  ## Serve a few systems with a month of made-up evidence.
	@$(BIN)/sparcs demo $(ARGS)

test: $(VENV)/.installed-dev  ## Run the tests. Those that lack a server or a browser are skipped.
	@bash .ci/install-tools
	@$(COMPILE)
	$(CONTAINED) $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile -q $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.installed-dev  ## Build the manual into site/. A broken link or anchor fails it.
	$(BIN)/python -m mkdocs build --strict

wheel: $(VENV)/.installed-dev  ## Build the wheel, and run the LEM from it outside the checkout.
	@$(CONTAINED) bash .ci/check-wheel $(BIN)/python

bench: $(VENV)/.installed-dev  ## Speed beside NumPy and SCRAM.
	@$(COMPILE)
	$(BIN)/python -m benchmarks.speed $(ARGS)

conformance: $(VENV)/.installed-dev  ## Published fault trees, grids and lives: DATA=their folder.
	$(if $(DATA),,$(error Give the folder that holds mef/, aralia/, lives/ and grids.csv, as DATA=FOLDER))
	$(CONTAINED) $(BIN)/python -m benchmarks.conformance "$(DATA)" $(ARGS)
	$(if $(findstring --quick,$(ARGS)),,$(BIN)/python -m benchmarks.brackets "$(DATA)")

chaos: $(VENV)/.installed-dev  ## Jobs, posts, syncs and schedules under a seeded schedule of faults.
	@bash .ci/install-tools
	$(CONTAINED) $(BIN)/python -m benchmarks.chaos $(ARGS)

calibration: $(VENV)/.installed-dev  ## How often each method's bound lies below the truth.
	$(BIN)/python -m benchmarks.calibration $(ARGS)

life-calibration: $(VENV)/.installed-dev  ## The same, for fitted lives.
	$(BIN)/python -m benchmarks.life_calibration $(ARGS)

lock: $(VENV)/.installed-dev  ## Pin the dependencies again.
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing SPARCS into $(VENV) ..."
	@$(INSTALL) -e .
	@$(COMPILE)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing SPARCS and its development tools into $(VENV) ..."
	@$(INSTALL) -e '.[dev]'
	@$(COMPILE)
	@touch $@ $(VENV)/.installed
