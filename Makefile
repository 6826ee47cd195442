VENV ?= .venv
LOWEST ?= $(VENV)-lowest
TESTS ?=

ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN = Scripts
else
PYTHON ?= python3
BIN = bin
endif
TOOLS = $(VENV)/$(BIN)

.PHONY: demo test test-lowest lint

demo: $(VENV)/installed
	"$(TOOLS)/saddletrack" demo

test: $(VENV)/installed-test
	"$(TOOLS)/python" -m pytest $(TESTS)

# With the lowest versions that pyproject.toml allows. Their wheels are for the lowest Python, too.
test-lowest: $(LOWEST)/installed
	"$(LOWEST)/$(BIN)/python" -m pytest $(TESTS)

lint: $(VENV)/installed-test
	"$(TOOLS)/ruff" check .
	"$(TOOLS)/ruff" format --check .
	"$(TOOLS)/mypy"
	"$(TOOLS)/lint-imports"

%/pyvenv.cfg:
	$(PYTHON) -m venv "$*"

$(VENV)/installed: pyproject.toml | $(VENV)/pyvenv.cfg
	"$(TOOLS)/python" -m pip install --quiet --editable .
	echo done > "$@"

$(VENV)/installed-test: pyproject.toml | $(VENV)/pyvenv.cfg
	"$(TOOLS)/python" -m pip install --quiet --editable ".[test]"
	echo done > "$(VENV)/installed"
	echo done > "$@"

$(LOWEST)/installed: pyproject.toml .ci/lowest.py | $(LOWEST)/pyvenv.cfg
	"$(LOWEST)/$(BIN)/python" .ci/lowest.py > "$(LOWEST)/constraints.txt"
	"$(LOWEST)/$(BIN)/python" -m pip install --quiet --constraint "$(LOWEST)/constraints.txt" --editable ".[test]"
	echo done > "$@"

.PRECIOUS: %/pyvenv.cfg
