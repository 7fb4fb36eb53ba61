# The checks that are too slow for every push: later Pythons, and installing from a git URL.
name: weekly

on:
  schedule:
    - cron: "23 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  later-pythons:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last one is the default, which builds the extension for all of them.
          python-version: |
            3.13
            3.14
            3.11
      - run: rustup update --no-self-update stable
      - run: python -m pip install --editable .
      - run: .ci/python-check python3.13
      - run: .ci/python-check python3.14

  git-url:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: rustup update --no-self-update stable
      - run: .ci/install-check --git
