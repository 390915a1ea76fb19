name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  CARGO_INCREMENTAL: 0

jobs:
  # In Debian, for Ubuntu has Chromium only as a snap, and the tests use its SwiftShader.
  linux:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: tests/run

  action:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: ./
        with:
          traces: traces/samples/demo.ron.zst
          against: traces/samples/demo.ron.zst

  # The end-to-end tests need Linux. These build all that ships, and use it on the runner's adapter.
  others:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal --component clippy && rustup default 1.95
      - run: cargo clippy --locked -- --deny warnings
      - run: cargo test --locked --workspace --exclude gputape-tests --exclude gputape-tests-31
      - run: cargo run --locked -- demo
      - run: cargo run --locked -- check traces/samples
