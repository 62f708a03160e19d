name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # .ci/released reads the released commit
      - run: rustup toolchain install stable --profile minimal --component clippy,rustfmt
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: plots-and-tables
          path: ci-artifacts/
          if-no-files-found: error
