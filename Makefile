PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints-dev.txt --editable

.PHONY: demo test benchmarks predictors

demo: .venv/has-package
	$(BIN)/earthpress run hunchback --out out/hunchback

test: .venv/has-dev .venv/old-onnxruntime
	bash tools/install_test_hosts.sh
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile

benchmarks: .venv/has-benchmarks
	$(BIN)/python -m benchmarks $(NAMES)

predictors: .venv/has-package
	$(BIN)/python tools/build_predictors.py $(NAMES)

# Exports must also run on the oldest onnxruntime that docs/exports.md promises. It has no build for the newest
# Pythons, where its tests are skipped.
.venv/old-onnxruntime: | $(BIN)/python
	-$(BIN)/python -m pip install --quiet --no-deps --target $@ onnxruntime==1.20.1

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/has-dev .venv/has-benchmarks: .venv/has-%: pyproject.toml constraints-dev.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@
