name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Ubuntu's own Chromium is a snap, which the browser tests cannot drive
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: make test
        env:
          PIP_EXTRA_INDEX_URL: https://download.pytorch.org/whl/cpu

  windows-and-macos:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false # fixtures are compared by checksum
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - if: runner.os == 'macOS'
        run: brew install libomp
      - run: python -m pip install --constraint constraints-dev.txt --editable ".[dev]"
      # LibreOffice, Octave, TeX and Chromium are installed in the Linux job, where a missing one fails a test.
      # Without CI set, the tests that need them are skipped here, and listed.
      - run: env -u CI python -m pytest --numprocesses auto --dist loadfile -rs

  # The README's Windows lines as they are typed. tests/test_platforms.py keeps the two the same.
  readme-in-powershell:
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - shell: powershell
        run: |
          py -m venv .venv
          .\.venv\Scripts\python -m pip install .
          .\.venv\Scripts\earthpress run hunchback

  readme-in-cmd:
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - shell: cmd
        run: |
          py -m venv .venv
          .\.venv\Scripts\python -m pip install .
          .\.venv\Scripts\earthpress run hunchback
