# Tests bernmm on each system with the Makefile's own targets, and builds the wheels. docs/platforms.md says
# what has been run so far.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  MSYS2_PACKAGES: make diffutils mingw-w64-x86_64-gcc mingw-w64-x86_64-gmp mingw-w64-x86_64-pkgconf mingw-w64-x86_64-rust

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: scripts/need gmp.h=libgmp-dev
      - run: make test
      - run: make lint test-c test-sets test-install

  musl:
    runs-on: ubuntu-24.04
    container: alpine:latest
    steps:
      - run: apk add bash build-base cargo coreutils git gmp-dev gzip util-linux
      - uses: actions/checkout@v4
      - run: make test
      - run: make install DESTDIR="$PWD/target/installed"

  macos:
    runs-on: macos-15
    steps:
      - uses: actions/checkout@v4
      - run: brew install gmp pari
      - run: make test
      - run: make install PREFIX="$PWD/target/installed"

  windows:
    runs-on: windows-2025
    defaults:
      run:
        shell: msys2 {0}
    steps:
      - uses: actions/checkout@v4
      - uses: msys2/setup-msys2@v2
        with:
          msystem: MINGW64
          install: ${{ env.MSYS2_PACKAGES }}
      - run: make test
      - run: make install PREFIX="$PWD/target/installed"

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    env:
      # The wheel holds Homebrew's GMP, which needs the runner's version of macOS.
      MACOSX_DEPLOYMENT_TARGET: "15.0"
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'macOS'
        run: brew install gmp
      - if: runner.os == 'Windows'
        id: msys2
        uses: msys2/setup-msys2@v2
        with:
          msystem: MINGW64
          install: ${{ env.MSYS2_PACKAGES }}
      - if: runner.os == 'Windows'
        env:
          MSYS2: ${{ steps.msys2.outputs.msys2-location }}
        run: Add-Content $env:GITHUB_PATH "$env:MSYS2\usr\bin", "$env:MSYS2\mingw64\bin"
      - run: pipx run cibuildwheel hosts/python --output-dir wheelhouse
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl

  sources:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: make dist
      - run: pipx run build --sdist hosts/python
      - uses: actions/upload-artifact@v4
        with:
          name: sources
          path: |
            target/bernmm-*.tar.gz
            hosts/python/dist/*.tar.gz
