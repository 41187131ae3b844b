PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
# Tests start many processes, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE
# As the command sets it. More threads only spin, on cores that other tests need.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo install dev test test-all test-versions sequences chaos image-test bench lint

demo: install
	$(BIN)/opswind demo

install: .venv/installed
dev: .venv/installed-dev

test: dev
	$(PYTEST) -m "not external and not slow"

# Adds the slow tests, and those that need the Debian packages that .ci/run installs.
test-all: dev
	$(PYTEST)

# `make test` on the newest Python, and the demo on the lowest versions that pyproject.toml allows.
NEWEST_PYTHON ?= python3.13
test-versions:
	bash tests/versions/check $(NEWEST_PYTHON) $(PYTHON)

# The property test of the outlook at length, in about two hours on one core.
sequences: dev
	SEQUENCES=10000 $(BIN)/pytest --timeout 0 --capture no tests/properties/outlook

# The fault tests of docs/reliability.md, in half an hour. Each SEED picks the moments of 200 kills.
# Needs user namespaces, iproute2, redis-server and mosquitto.
SEED ?= 1 2 3 4 5
CHAOS := $(BIN)/python -m tests.chaos --seed
chaos: dev
	unshare --map-root-user --mount $(CHAOS) $(firstword $(SEED)) --full-disks 10
	unshare --map-root-user --mount --net $(CHAOS) $(firstword $(SEED)) --machine-faults 18
	$(CHAOS) $(firstword $(SEED)) --sensor-kills 48
	for seed in $(SEED); do $(CHAOS) $$seed --kills 200 || exit; done

# Builds the image on a Debian base of its own making, and runs a storm in it. Needs root, buildah
# and mmdebstrap.
image-test:
	bash tests/image/build

# The figures of docs/performance.md, in about 35 minutes. Some: make bench ONLY="forecast week"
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
