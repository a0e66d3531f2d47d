PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PORT ?= 8000

.PHONY: demo install test test-services lint messages bench drill mutation

demo: install
	$(BIN)/python manage.py demo --port $(PORT)

install: $(VENV)/requirements.done

# On SQLite with no services. Set TEST_DATABASE_URL to use PostgreSQL instead.
test: $(VENV)/requirements-test.done
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not services" $(ARGS)

# Starts its own PostgreSQL, Redis, workers, slapd and nginx on loopback. .ci/run installs them.
# A wait that ran out on a busy machine is tried once more. A wrong result never is.
test-services: $(VENV)/requirements-dev.done
	$(BIN)/pytest -m services --reruns 1 --only-rerun TimeoutError $(ARGS)

lint: $(VENV)/requirements-dev.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --lint
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs GNU gettext. Only the OPAC, its letters and what a self-check screen shows are translated.
messages: $(VENV)/requirements.done
	$(BIN)/python manage.py makemessages --locale de --no-location --no-obsolete --no-wrap --ignore tests --ignore var
	msgfmt --check --output-file aleph_site/locale/de/LC_MESSAGES/django.mo aleph_site/locale/de/LC_MESSAGES/django.po

# `make bench ARGS=--full` uses the full sizes. `ARGS="search"` runs one.
bench: $(VENV)/requirements-dev.done
	$(BIN)/python -m benchmarks $(ARGS)

drill: $(VENV)/requirements-test.done
	$(BIN)/python -m benchmarks.drill $(ARGS)

# Fails if a small change to the rules, cash, overrides or seals passes their tests. `ARGS=fines` runs one module.
mutation: $(VENV)/requirements-test.done
	$(BIN)/python -m tests.mutation $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.done: %.txt requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --requirement $<
	@touch $@
