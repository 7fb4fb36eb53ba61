# Runs the tests of Rust and Python on each of the three systems.
name: tests

on:
  push:
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2025]
    defaults:
      run:
        shell: bash
    env:
      OPENBLAS_NUM_THREADS: "1"
    steps:
      - name: Keep the line endings of the tests' files
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: rustup update --no-self-update stable
      - run: python -m pip install --editable ".[test]"
      - name: Install Chromium
        run: |
          python -m playwright install --with-deps chromium
          python - >> "$GITHUB_ENV" <<'PYTHON'
          from playwright.sync_api import sync_playwright

          with sync_playwright() as playwright:
              print(f"CHROMIUM={playwright.chromium.executable_path}")
          PYTHON
      - run: cargo test --locked --lib --no-default-features
      - run: python -m pytest --quiet --numprocesses auto --dist worksteal
