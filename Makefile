PYTHON ?= python3
VENV ?= .venv
SEEDS ?= 0:10000
SEARCH ?= pairwise
# The tests start many processes, and each would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

COMMA := ,
BIN := $(VENV)/bin
INSTALL := pip install --quiet --disable-pip-version-check --no-compile --only-binary :all:
PIP := $(BIN)/$(INSTALL)

# A strict editable install links files one by one, so the stamp's name follows the set of files.
SOURCES := app crypto display graphs peer protocol simulator
FILES := $(shell find $(SOURCES) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
INSTALLED := $(VENV)/.installed-$(FILES)
DEV := $(VENV)/.dev
BROWSER := $(VENV)/.browser
KUBERNETES := $(VENV)/.kubernetes
LOWEST := build/lowest
# These run real peers or kill processes, and take as long as all the others together.
PEER_TESTS := tests/peer tests/store tests/released \
	$(patsubst %,tests/app/test_%.py,serving banks views_and_groups consent_and_results)

define PRINT_LOWEST
import pathlib, sys, tomllib
toml = tomllib.loads(pathlib.Path("pyproject.toml").read_text())
project, extras = toml["project"], toml["project"]["optional-dependencies"]
for wanted in toml["build-system"]["requires"] + project["dependencies"] + extras["parquet"] + extras["dev"]:
    print(wanted.replace(">=", "==")) if ">=" in wanted else sys.exit(f"{wanted} has no lower bound")
endef
test-lowest: export PRINT_LOWEST := $(PRINT_LOWEST)

.PHONY: install dev tools demo test test-browser test-docker test-guide test-kubernetes test-peers test-swarm test-proxy test-slow test-lowest test-planted soak bench lint format clean

install: $(INSTALLED)

dev: $(DEV) $(INSTALLED)

# For the tests. Debian's kubectl is too old for our manifests, and its Compose is the older one.
tools: build/tools/bin/kubectl

build/tools/bin/kubectl:
	micromamba create --quiet --yes --prefix $(CURDIR)/build/tools --channel conda-forge 'kubernetes-client>=1.32' docker-compose=2.26

demo: install
	@rm -rf build/banks
	@export PATH="$(abspath $(BIN)):$$PATH"; command=$$(fedkcore sample build/banks 2>/dev/null) && sh -xc "$$command --report build/banks/rings.html"

test: dev
	$(BIN)/pytest -n 2 --dist worksteal $(addprefix --ignore=,$(PEER_TESTS))

test-peers: dev
	$(BIN)/pytest -n 2 --dist worksteal $(PEER_TESTS)

test-browser: dev $(BROWSER)
	$(BIN)/pytest -m browser tests/browser

test-docker: dev $(KUBERNETES)
	$(BIN)/pytest -m 'docker and not slow' tests/docker

test-guide: dev
	$(BIN)/pytest -m guide tests/app

test-kubernetes: dev $(KUBERNETES)
	$(BIN)/pytest -m kubernetes tests/docker

test-swarm: dev
	$(BIN)/pytest -m swarm tests/docker

test-proxy: dev
	$(BIN)/pytest -m proxy tests/peer/net

test-slow: dev
	$(BIN)/pytest -n 2 --dist worksteal -m slow

# The build's, the package's and the tests' requirements, each at exactly its lower bound. What
# they require in turn is the newest, as it would be for a user.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -c "$$PRINT_LOWEST" > $(LOWEST)/pins.txt
	$(LOWEST)/bin/$(INSTALL) --requirement $(LOWEST)/pins.txt
	$(LOWEST)/bin/$(INSTALL) --no-index --no-build-isolation --config-settings editable_mode=strict --editable .
	$(LOWEST)/bin/pytest $(or $(ONLY),-n 2 --dist worksteal)

test-planted: dev
	$(BIN)/python -m tests.planted $(ONLY)

soak: dev
	$(BIN)/python -m tests.simulator.soak $(SEEDS) $(SEARCH) $(FAULTS)

# The rivals are extras of their own. The largest measures run only if named: ONLY="default million"
bench: install
	$(PIP) --config-settings editable_mode=strict --editable '.[bench$(if $(filter tno,$(ONLY)),$(COMMA)bench-tno)]'
	$(BIN)/python -m benchmarks $(ONLY)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(MYPY_FLAGS)
	$(BIN)/lint-imports

format: dev
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fedkcore needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(PIP) --config-settings editable_mode=strict --editable .
	@rm -f $(VENV)/.installed-*
	@touch $@

$(DEV): pyproject.toml | $(BIN)/pip
	$(PIP) --config-settings editable_mode=strict --editable '.[dev]'
	@touch $@ $(INSTALLED)

# Playwright is large, so only the browser tests pay for it. It drives the system's Chromium.
$(BROWSER): pyproject.toml | $(DEV)
	$(PIP) --config-settings editable_mode=strict --editable '.[browser]'
	@touch $@

# So are the schemas.
$(KUBERNETES): pyproject.toml | $(DEV)
	$(PIP) --config-settings editable_mode=strict --editable '.[kubernetes]'
	@touch $@
