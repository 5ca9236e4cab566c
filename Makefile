PYTHON ?= python3
BIN := .venv/bin

# Users' text reaches the program through the environment, where neither make nor the shell reads it.
override export PATSAT_MAKE_QUERY := $(value QUERY)
override export PATSAT_MAKE_GRAPH := $(value GRAPH)
override export PATSAT_MAKE_OUT := $(value OUT)
unexport QUERY GRAPH OUT
MAKEOVERRIDES :=

.PHONY: setup count saturate test lint wheel rules

setup: .venv/ready

# Counting needs neither the extras nor the tools. Once they are installed, they are kept current.
COUNTING := $(if $(wildcard .venv/ready),.venv/ready,.venv/counting)

define install
@$(PYTHON) -m venv .venv
@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '$1' >&2
@# pip does this for a wheel. Where Python writes no bytecode itself, each start would pay for it.
@$(BIN)/python -m compileall -q python >&2
@touch $@
endef

.venv/counting: pyproject.toml
	@echo "Setting up .venv with what counting needs." >&2
	$(call install,.)

.venv/ready: pyproject.toml
	@echo "Setting up .venv with the extras and the tools; this takes a minute or two." >&2
	$(call install,.[dev])

count: $(COUNTING)
	@$(BIN)/patsat count -- "$${PATSAT_MAKE_QUERY:-motifs(4)}" "$${PATSAT_MAKE_GRAPH:-facts/sample.txt}"

saturate: $(COUNTING)
	@$(BIN)/patsat saturate $${PATSAT_MAKE_GRAPH:+"--graph=$$PATSAT_MAKE_GRAPH"} \
		$${PATSAT_MAKE_OUT:+"--out=$$PATSAT_MAKE_OUT"} -- "$${PATSAT_MAKE_QUERY:-induced(diamond)}"

test: setup
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: setup
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

rules: setup
	for size in 4 5; do \
		$(BIN)/patsat rules list $$size > rules/draft && mv rules/draft rules/escape-$$size.rules || exit 1; \
	done
