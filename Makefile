# Every target sets up what it needs. PYTHON chooses the interpreter, VENV the environment.
PYTHON ?= python3
VENV ?= .venv
QGIS_ROOT ?= /var/tmp/geo_replant_qgis
WINDOWS_ROOT ?= /var/tmp/geo_replant_windows
BIN := $(VENV)/bin

.PHONY: setup demo test test-slow test-plugin test-newer-qgis test-windows real record lint benchmarks examples sample pictures plugin

setup: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --prefer-binary --editable ".[dev]"
	touch $@

demo: setup
	$(BIN)/geo-replant replant sample_data/site_a/plots.shp --ridges sample_data/site_a/ridges.shp \
		--trait canopy --batch batch --group variety -o out --overwrite

test: setup
	$(BIN)/python -m compileall -q geo_replant  # the tests start it some hundred times
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not slow"  # reordered, long tests come last

test-slow: setup
	$(BIN)/python -m pytest -n 2 -m slow

test-plugin: setup
	$(BIN)/python -m pytest tests/qgis $(PYTEST)

test-newer-qgis:
	qgis_plugin/in_newer_qgis.sh $(QGIS_ROOT) test-plugin

test-windows: setup
	PYTHON=$(BIN)/python windows/under_wine.sh $(WINDOWS_ROOT) -m pytest -n 2 --dist loadfile $(PYTEST)

real: setup
	rm -rf out_real
	GEO_REPLANT_REAL_RESULTS=out_real $(BIN)/python -m pytest -n 2 tests/real $(PYTEST)

record: setup
	$(BIN)/python -m tests.release.record release

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/flake8 --select QGS --extend-ignore QGS2 qgis_plugin docs  # QGS2 is experimental
	$(BIN)/lint-imports
	$(BIN)/python -m qgis_plugin.scan

benchmarks: setup
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks.imagery
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.honesty
	$(BIN)/python -m benchmarks.wrong_plots
	$(BIN)/python -m benchmarks.strips
	$(BIN)/python -m benchmarks.plans
	$(BIN)/python -m benchmarks.designs
	$(BIN)/python -m benchmarks.kinds
	$(BIN)/python -m benchmarks.sites
	$(BIN)/python -m benchmarks.series
	$(BIN)/python -m benchmarks.early
	$(BIN)/python -m benchmarks.agreement
	$(BIN)/python -m benchmarks.selection
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.spats_simulation
	$(BIN)/python -m benchmarks.conformal
	$(BIN)/python -m benchmarks.patches
	$(BIN)/python -m benchmarks.commands
	$(BIN)/python -m benchmarks.seasons
	$(BIN)/python -m benchmarks.flights
	$(BIN)/python -m benchmarks.finding
	$(BIN)/python -m benchmarks.stand
	$(BIN)/python -m benchmarks.farm
	$(BIN)/python -m benchmarks.tables

examples:
	$(PYTHON) docs/examples.py

sample: setup
	$(BIN)/geo-replant simulate -o sample_data --overwrite

pictures: setup
	$(BIN)/python -m docs.pictures

plugin:
	$(PYTHON) -m qgis_plugin.build
