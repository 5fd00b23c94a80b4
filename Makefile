# Each target sets up what it needs, in a virtual environment in .venv.
PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
PYTEST_FLAGS ?= -n auto
KERNEL_SOURCES := setup.py $(wildcard $(addprefix ecgsk/_kernels/*.,pyx pxd h))

.PHONY: demo test test-lowest docs sanitize neural clean

demo: .venv/kernels
	$(BIN)/ecgsk demo

test: .venv/kernels .venv/group-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest $(PYTEST_FLAGS)

# The tests again, in an environment of its own with every dependency at its lower bound.
test-lowest: .venv/ready
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --all-extras \
		pyproject.toml > $(LOWEST)/versions.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) -r $(LOWEST)/versions.txt --group test --editable .
	$(LOWEST)/bin/pytest $(PYTEST_FLAGS)

docs: .venv/kernels .venv/group-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/docs

sanitize: .venv/kernels .venv/group-test
	tests/sanitize.sh $(abspath $(BIN)/python)

# Trains NeuralDenoiser on the records in ECGSK_DATA, or resumes from build/neural.pt.
neural: .venv/kernels .venv/group-training
	$(BIN)/python -m training.neural

clean:
	rm -rf .venv build output *.egg-info ecgsk/_kernels/*.so $(addprefix ecgsk/_kernels/,baseline avx2 avx512)

.venv/ready:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "ecgsk needs Python 3.11 or later. Name one: make PYTHON=python3.11" >&2; exit 1; }
	@command -v $(firstword $(CC)) >/dev/null || command -v gcc >/dev/null || \
		{ echo "ecgsk needs a C compiler, and found none. On Debian or Ubuntu: apt install build-essential python3-dev. On macOS: xcode-select --install." >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip "setuptools>=77" "Cython>=3.1.2"
	touch $@

.venv/kernels: .venv/ready pyproject.toml $(KERNEL_SOURCES)
	@echo "Installing ecgsk and compiling its kernels, which takes a minute or two."
	$(BIN)/pip install --quiet --no-compile --no-build-isolation --editable .
	touch $@

.venv/group-%: .venv/ready pyproject.toml
	$(BIN)/pip install --quiet --no-compile --group $*
	touch $@
