# On a version tag: tests on Linux, Windows and macOS, and drafts a release with a wheel for each.
# Started by hand, it does all but the draft, and the wheels are among the run's artifacts.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    # PowerShell goes on after a command fails, and expands no `*`.
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
      - run: cargo test --locked --no-fail-fast

  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest, macos-15-intel]
        include:
          # Zig links against an old glibc, so that the wheel installs on older systems than the runner's.
          - os: ubuntu-latest
            flags: --zig --compatibility manylinux2014
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    env:
      # Not every PC has the Visual C++ runtime.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v7
      - name: Put the STEP reader's licence where maturin will pack it
        run: |
          cargo fetch --locked
          cp "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/ogeom-io-*/COPYING.LESSER .
      - name: Build the wheel
        run: |
          python -m venv target/venv
          PATH=$PWD/target/venv/bin:$PWD/target/venv/Scripts:$PATH
          python -m pip install 'maturin[zig]>=1.8,<2'
          maturin build --release --out dist ${{ matrix.flags }}
      - name: Install it, and build an example
        run: |
          PIPX_BIN_DIR=$RUNNER_TEMP/bin pipx install dist/*.whl
          "$RUNNER_TEMP/bin/camscript" build examples/02-keyhole-hanger.cam
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: [test, wheel]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --notes-file docs/changes.md
        env:
          GH_TOKEN: ${{ github.token }}
