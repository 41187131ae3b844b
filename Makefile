PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile

.PHONY: demo install dev test test-all lint

demo: install
	$(BIN)/opswind demo

install: .venv/installed
dev: .venv/installed-dev

test: dev
	$(PYTEST) -m "not external"

# Also needs Debian's mosquitto, prometheus, redis-server, chromium, chromium-driver and systemd.
test-all: dev
	$(PYTEST)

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
