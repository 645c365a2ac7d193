# Each target makes .venv and installs what it needs. It takes only Python 3.11 or later, with pip.
PYTHON ?= python3
BIN := .venv/bin
TRAIN_BIN := .venv-train/bin
NETWORKS ?= filter delay smoother

.PHONY: demo test test-all test-integration test-training lint docs figures bench train check-package

demo: .venv/with-plot
	$(BIN)/streamfilter demo

test: .venv/with-dev
	$(BIN)/pytest --numprocesses auto --dist loadfile --no-loadscope-reorder

test-all: test test-integration test-training

# This needs mosquitto and Java 17. Without them, the tests that use them are skipped.
test-integration: .venv/with-dev .venv/with-spark
	$(BIN)/pytest -m integration

# The networks in torch, against the compiled ones. torch is large, so it has a venv of its own.
test-training: .venv-train/ready
	$(TRAIN_BIN)/pytest tests/training

lint: .venv/with-dev .venv/with-docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python docs/_site/lint_docstrings.py

# Open build/site/index.html afterwards. Any warning, such as a broken link, is a failure.
docs: .venv/with-docs
	rm -rf build/site docs/reference
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/_site . build/site

bench: .venv/with-bench
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.events
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.smoothing

figures: .venv/with-plot
	$(BIN)/python docs/figures/make.py
	$(BIN)/streamfilter denoise streamfilter/recordings/data/car_imu.csv --plot docs/tutorial.png >/dev/null

# All three take about two hours of one core, and 35 GB under build/. New weights are shipped only if
# they validate no worse. The settings keep freed memory for the next batch.
train: .venv-train/ready
	set -e; for network in $(NETWORKS); do \
		MALLOC_MMAP_THRESHOLD_=400000000 MALLOC_TRIM_THRESHOLD_=2000000000 OMP_NUM_THREADS=1 \
		$(TRAIN_BIN)/python -m training $$network record fit promote; \
	done

check-package: .venv/with-dev
	bash .ci/check-package $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv-train/ready: pyproject.toml
	$(PYTHON) -m venv .venv-train
	$(TRAIN_BIN)/python -m pip install --quiet --editable ".[train]"
	touch $@

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
