PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo docs test validate fuzz

demo: .venv/installed
	$(BIN)/stride run --out demo --overwrite

docs: .venv/installed-docs
	$(BIN)/zensical build --clean --strict

test: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/zensical build --clean --strict
	$(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadfile

# All of C++ Stride's reference scenarios, and the slow checks that `make test` leaves out.
validate: .venv/installed-dev
	$(BIN)/pytest -m "" -s tests/science/test_against_cpp.py
	$(BIN)/pytest -m slow -s --ignore tests/science/test_against_cpp.py

# Ten CPU minutes for each reader. Findings are saved in .fuzz.
fuzz: .venv/installed-dev
	$(BIN)/python -m tests.fuzz

# pip is the target because a failed attempt can leave a python without it.
$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ .venv/installed

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed .venv/installed-docs
