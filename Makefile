# Each target makes .venv and installs what it needs. It takes only Python 3.11 or later, with pip.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all lint docs figures bench train check-package

demo: .venv/with-plot
	$(BIN)/streamfilter demo

test: .venv/with-dev
	$(BIN)/pytest

# This also needs mosquitto and Java 17. Without them, the tests that use them are skipped.
test-all: test .venv/with-spark
	$(BIN)/pytest -m integration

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
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.smoothing

figures: .venv/with-plot
	$(BIN)/python docs/figures/make.py
	$(BIN)/streamfilter denoise streamfilter/recordings/data/car_imu.csv --plot docs/tutorial.png >/dev/null

# This takes about an hour of one core, and 4 GB. The settings keep freed memory for the next batch.
train: .venv/with-train
	MALLOC_MMAP_THRESHOLD_=400000000 MALLOC_TRIM_THRESHOLD_=2000000000 OMP_NUM_THREADS=1 \
		$(BIN)/python -m training.weighting

check-package: .venv/with-dev
	bash .ci/check-package $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
