PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --only-binary :all:
LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist worksteal

# The quick tests of `make check`: some of every package, and none that needs a browser or starts a server.
QUICK_TESTS := tests/model tests/tables tests/presentation \
	tests/engines/test_fingerprint.py tests/engines/test_numba_internals.py tests/engines/test_unif.py \
	tests/estimation/test_curves.py tests/estimation/test_estimates.py tests/reference/test_closed_forms.py \
	tests/estimation/test_means.py tests/running/test_jobs.py \
	tests/running/test_sweeps.py tests/finance/test_firm_table.py tests/finance/test_products.py \
	tests/fitting/prices/test_vendors.py tests/cli/test_run.py \
	tests/components/test_edits.py tests/components/test_link.py tests/components/test_replies.py \
	tests/components/test_runs.py tests/components/test_shapes.py \
	tests/test_docstrings.py tests/test_manual.py tests/test_released.py

# Installs the pins. Where they have no wheels (Python 3.15, Intel Macs), it takes the newest versions that
# have wheels and lie within the ranges of pyproject.toml, so never one above a cap.
install = $(PIP_INSTALL) --requirement $(1) 2>$(VENV)/pins.log || { \
	echo "The pinned versions did not install (see $(VENV)/pins.log). Looking for others that fit."; \
	$(PIP_INSTALL) --editable $(2); } || { \
	echo "None installed. If the network is sound, this Python is too new for numba on this machine:" >&2; \
	echo "remove $(VENV) and name Python 3.11 to 3.13, as in: make PYTHON=python3.13 $(MAKECMDGOALS)" >&2; exit 1; }

.PHONY: run check test lint format bench lock browser proxy compiled

# Options pass through ARGS: make run ARGS="--port 9000", make test ARGS=tests/model
run: $(VENV)/.runtime
	$(BIN)/fptd-dashboard $(ARGS)

# The linters and the quick tests. Once the kernels are in the cache, this should take under two minutes.
check: lint compiled
	$(PYTEST) $(QUICK_TESTS) $(ARGS)

test: browser proxy compiled
	$(PYTEST) $(ARGS)

# The source and the kernels are compiled before the tests, or each of their many processes might do it.
compiled: $(VENV)/.development
	$(BIN)/python -m compileall -q fptd_core components
	$(BIN)/python -m fptd_core.warming >/dev/null

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/oxlint --deny-warnings --no-error-on-unmatched-pattern

format: $(VENV)/.development
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: browser
	$(BIN)/python -m benchmarks $(ARGS)

# Pins what pyproject.toml asks for. Existing pins stay, unless ARGS=--upgrade.
lock: $(VENV)/.development
	$(LOCK) $(ARGS) pyproject.toml --output-file requirements.txt
	$(LOCK) $(ARGS) pyproject.toml --extra dev --constraint requirements.txt --output-file requirements-dev.txt

# The tests take $FPTD_CHROMIUM, else Chromium or its headless shell on the PATH, else Playwright's own build.
browser: $(VENV)/.development
	@if [ -n "$$FPTD_CHROMIUM" ]; then \
		command -v "$$FPTD_CHROMIUM" >/dev/null || \
			{ echo "FPTD_CHROMIUM is $$FPTD_CHROMIUM, which is not a program." >&2; exit 1; }; \
	elif command -v chromium-headless-shell >/dev/null || command -v chromium >/dev/null; then :; \
	elif [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq && \
		DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
		chromium-headless-shell fonts-dejavu-core; then :; \
	elif ! $(BIN)/python -m playwright install chromium; then \
		echo "The tests need Chromium. Install it (Debian: sudo apt-get install chromium), or name" >&2; \
		echo "any Chrome or Chromium program: FPTD_CHROMIUM=/path/to/chrome make test" >&2; \
		exit 1; \
	fi

# One test puts nginx in front of the dashboard. Its package starts a web server, so only CI installs it;
# elsewhere that test is skipped if there is none.
proxy:
	@if [ -n "$$CI" ] && ! PATH="$$PATH:/usr/sbin" command -v nginx >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends nginx-light; \
	fi

# pip is the last thing that venv creates, so a half-made environment is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "FPTD needs Python 3.11 or newer. Name one: make PYTHON=python3.12 $(MAKECMDGOALS)" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV); the first time takes a minute or two."
	@$(call install,requirements.txt,.)
	$(PIP_INSTALL) --no-deps --editable .
	@touch $@

$(VENV)/.development: requirements-dev.txt $(VENV)/.runtime
	@$(call install,requirements-dev.txt,".[dev]")
	@touch $@
