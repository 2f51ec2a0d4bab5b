PYTHON ?= python3
BIN := .venv/bin
VIEWS := .venv/views

.PHONY: docs pictures demo test lint bench duckdb-check wheel-check

demo: .venv/installed
	$(BIN)/flowdsl run examples/school.flow

test: .venv/installed-dev
	$(BIN)/pytest -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/flowdsl fmt --check examples stdlib

docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(OPTIONS)

# The recorded database has a row in every view. A run on it renews the views.
duckdb-check: .venv/installed .venv/duckdb-1.4/duckdb
	$(BIN)/python -c 'import lzma, sys; sys.stdout.buffer.write(lzma.open(sys.stdin.buffer).read())' \
		< tests/durability/formats/1-certificates.duckdb.xz > $(VIEWS).duckdb
	$(BIN)/flowdsl run examples/school.flow --db $(VIEWS).duckdb > /dev/null
	$(BIN)/flowdsl run examples/town.flow --db $(VIEWS).duckdb > /dev/null 2>&1
	$(BIN)/flowdsl run .ci/views.flow --db $(VIEWS).duckdb > /dev/null
	$(BIN)/python .ci/read_with_duckdb.py $(VIEWS).duckdb > $(VIEWS).new
	PYTHONPATH=.venv/duckdb-1.4 $(BIN)/python .ci/read_with_duckdb.py $(VIEWS).duckdb > $(VIEWS).old
	cmp $(VIEWS).old $(VIEWS).new

.venv/duckdb-1.4/duckdb: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --target .venv/duckdb-1.4 'duckdb==1.4.*'

wheel-check:
	$(PYTHON) .ci/check_packages.py

pictures: .venv/installed-dev
	$(BIN)/flowdsl plot examples/clinic.flow --step 16 -o docs/pictures/clinic.png
	$(BIN)/flowdsl plot examples/hall.flow --kind expansion -o docs/pictures/hall.png
# The map of Kotka is not in this repository: KOTKA names a model of it.
ifdef KOTKA
	$(BIN)/flowdsl report $(KOTKA) -o .venv/kotka.html
	chromium --headless --hide-scrollbars --window-size=1440,1400 --virtual-time-budget=5000 \
		--screenshot=docs/pictures/kotka.png .venv/kotka.html
	$(BIN)/python -c "from PIL import Image; p = 'docs/pictures/kotka.png'; \
		Image.open(p).crop((0, 0, 1440, 1180)).quantize().save(p)"
endif

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "flowdsl needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q flowdsl
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[all,test,lint]'
	$(BIN)/python -m compileall -q flowdsl
	touch .venv/installed $@

.venv/installed-bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[all,bench]'
	touch $@

.venv/installed-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[docs]'
	touch $@
