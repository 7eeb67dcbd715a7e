# Each target sets up what it needs in .venv, from the versions pinned in constraints.txt.
PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11,$(shell \
	$(name) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) and print("$(name)")' 2>/dev/null)))
BIN := .venv/bin

.PHONY: demo test test-all test-simulations lint wheel-check compare-release benchmark constraints system-packages

demo: .venv/with-core
	$(BIN)/lgd demo demo

test: .venv/with-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal \
		-m "not (slow or simulation or browser or postgres or spark)"

test-all: test system-packages .venv/with-all
	$(BIN)/pytest -q -n 2 --dist loadgroup -m "(slow or browser or postgres or spark) and not simulation"

test-simulations: .venv/with-test
	$(BIN)/pytest -q -n 2 --dist loadgroup -m simulation

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	LGD_DATABASE=$$(mktemp -d)/lgd.duckdb $(BIN)/sqlfluff lint dbt_sql/models

wheel-check: .venv/with-lint
	PYTHON=$(BIN)/python .ci/check-wheel

compare-release: .venv/with-core
	$(if $(COMMIT),,$(error Name the commit to compare with: make compare-release COMMIT=...))
	$(BIN)/python -m tools.compare_release $(COMMIT) $(OPTIONS)

benchmark: .venv/with-test
	$(BIN)/pip install -q -c constraints.txt -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(OPTIONS)

system-packages:
	.ci/system-packages

constraints: .venv/with-core
	$(BIN)/pip install -q uv
	$(BIN)/uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate -o constraints.txt

EXTRAS_test := [test,sql]
EXTRAS_lint := [lint]
EXTRAS_all := [test,sql,browser,postgres,spark]

.venv/with-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv. The first time takes a few minutes."
	$(BIN)/pip install -q --disable-pip-version-check -c constraints.txt -e ".$(EXTRAS_$*)"
	$(BIN)/python -c "from lgd_pipeline.store import dbt; dbt.preload()"
	@touch $@

$(BIN)/pip:
	$(if $(PYTHON),,$(error Python 3.11, 3.12 or 3.13 is needed. Name one with make PYTHON=...))
	$(PYTHON) -m venv .venv
