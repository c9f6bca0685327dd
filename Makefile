PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint types docs lowest soak mutants picture bench clean

demo: $(VENV)/.has-product
	$(BIN)/bzxsim demo

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' package-dir, so it gets the installed layout as symlinks.
types: $(VENV)/.has-lint $(VENV)/.has-test
	mkdir -p build/types/bzxsim
	for package in engine feeds session examples; do ln -sfn ../../../$$package build/types/bzxsim/$$package; done
	MYPYPATH=build/types $(BIN)/mypy --strict -p bzxsim

docs: $(VENV)/.has-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build
	@echo "To read and search it: $(BIN)/python -m http.server --bind 127.0.0.1 --directory build/site"

lowest:
	$(PYTHON) .ci/lowest.py

soak: $(VENV)/.has-test
	$(BIN)/python -m tests.soak $(ARGS)
	$(BIN)/python -m tests.soak_drills

mutants: $(VENV)/.has-test
	$(BIN)/python -m tests.mutate $(ARGS)

picture: $(VENV)/.has-test
	$(BIN)/python docs/picture.py

bench: .venv-bench/.has-peers
	.venv-bench/bin/python -m benchmarks $(ARGS)

.venv-bench/.has-peers: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) benchmarks/environment.py
	.venv-bench/bin/python -m pip install --quiet --disable-pip-version-check -e . -r benchmarks/requirements.txt
	touch $@

clean:
	rm -rf $(VENV) .venv-bench build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
