PYTHON ?= python3
UV := $(shell command -v uv 2>/dev/null || echo .uv/bin/uv)
BIN := .venv/bin
# Bytecode is compiled once: without it every Airflow task pays seconds for its imports.
SYNC := $(UV) sync --frozen --compile-bytecode --python $(PYTHON)

.PHONY: demo test lint dev

demo: | $(UV)
	$(SYNC) --inexact --no-dev
	$(BIN)/southwell demo

dev: | $(UV)
	$(SYNC) --all-extras

test: dev
	@sh tests/install-services.sh
	$(BIN)/pytest -n 2 --dist loadfile $(PYTEST_ARGS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.uv/bin/uv:
	$(PYTHON) -m pip install --quiet --target .uv uv
