PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
# Tests start many processes, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install dev test test-all sequences chaos image-test bench lint

demo: install
	$(BIN)/opswind demo

install: .venv/installed
dev: .venv/installed-dev

test: dev
	$(PYTEST) -m "not external and not slow"

# Adds the slow tests, and those that need the Debian packages that .ci/run installs.
test-all: dev
	$(PYTEST)

# The property test of the outlook at length, in about two hours on one core.
sequences: dev
	SEQUENCES=10000 $(BIN)/pytest --timeout 0 --capture no tests/properties/outlook

# Fills a small disk, in a user namespace, kills 200 processes in a storm, and 48 more while sensors
# send. SEED picks the moments.
SEED ?= 1
chaos: dev
	unshare --map-root-user --mount $(BIN)/python -m tests.chaos --seed $(SEED) --full-disks 10
	$(BIN)/python -m tests.chaos --seed $(SEED) --kills 200
	$(BIN)/python -m tests.chaos --seed $(SEED) --sensor-kills 48

# Builds the image on a Debian base of its own making, and runs a storm in it. Needs root, buildah
# and mmdebstrap.
image-test:
	bash tests/image/build

# The figures of docs/performance.md, in about 20 minutes. Some: make bench ONLY="forecast week"
bench: dev
	$(BIN)/python -m benchmarks $(ONLY)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing opswind into .venv (about a minute) ..."
	@$(PIP) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing opswind and its test tools into .venv (about two minutes) ..."
	@$(PIP) --editable ".[dev]"
	@touch $@ .venv/installed
