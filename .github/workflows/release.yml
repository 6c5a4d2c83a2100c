# Builds and tests the binaries, the wheels and the jars, and attaches them to a GitHub release.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        platform: [linux-x86_64, linux-aarch64, macos-x86_64, macos-aarch64, windows-x86_64]
    runs-on: ubuntu-24.04
    env:
      RUSTUP_TOOLCHAIN: 1.95.0
    steps:
      - uses: actions/checkout@v5
      - name: Check that the tag is the version of the crate
        run: grep --line-regexp --fixed-strings "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: release/build ${{ matrix.platform }}
      - uses: actions/upload-artifact@v5
        with:
          name: ${{ matrix.platform }}
          path: target/dist
          if-no-files-found: error

  smoke-test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x86_64, runner: ubuntu-24.04, program: bcmc }
          - { platform: linux-aarch64, runner: ubuntu-24.04-arm, program: bcmc }
          - { platform: macos-x86_64, runner: macos-15-intel, program: bcmc }
          - { platform: macos-aarch64, runner: macos-15, program: bcmc }
          - { platform: windows-x86_64, runner: windows-2025, program: bcmc.exe }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: actions/download-artifact@v6
        with:
          name: ${{ matrix.platform }}
          path: target/dist
      - name: Test the binary
        env:
          BINARY: target/dist/bin/${{ matrix.platform }}/${{ matrix.program }}
        # An artifact does not keep the modes of its files.
        run: |
          chmod +x "$BINARY"
          python release/smoke-test "$BINARY"
      - name: Test the wheel
        run: |
          python -m pip install --no-index target/dist/wheels/bcmc-*.whl
          bcmc verify tests/stored/v1.jar

  release:
    needs: smoke-test
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: "17"
      - uses: actions/download-artifact@v6
        with:
          path: target/dist
          merge-multiple: true
      - run: chmod +x target/dist/bin/*/*
      - run: mvn --batch-mode -f java install -Dbcmc.binaries="$PWD/target/dist/bin"
      - name: Gather the files
        run: |
          version=${GITHUB_REF_NAME#v}
          mkdir target/assets
          for binary in target/dist/bin/*/*; do
            platform=$(basename "$(dirname "$binary")")
            suffix=${binary##*/bcmc}
            cp "$binary" "target/assets/bcmc-$version-$platform$suffix"
          done
          for module in core agent maven-plugin; do
            cp "java/$module/target/bcmc-$module-$version.jar" target/assets
          done
          cp target/dist/wheels/*.whl target/assets
          cd target/assets
          sha256sum bcmc-* > SHA256SUMS
      - name: Create the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes target/assets/*
