name: Release

# A tag makes a draft of a release, for someone to read and publish. A run by hand only builds.
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  binaries:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Ubuntu, for a binary needs at least the C library that it was built with.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: .github/scripts/package dist
        env:
          PYTHON: python
      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl
          gputape --version
          gputape info traces/samples/demo.ron.zst
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist

  # It is JavaScript alone, so one package serves each system.
  npm:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: mkdir dist && npm pack ./recorder/web --pack-destination dist
      - uses: actions/upload-artifact@v4
        with:
          name: npm
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: [binaries, npm]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: See that the tag is the version that was built
        run: ls dist/gputape-"${GITHUB_REF_NAME#v}"-*.whl "dist/gputape-${GITHUB_REF_NAME#v}.tgz"
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
