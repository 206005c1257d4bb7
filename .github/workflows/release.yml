# Builds a wheel and a binary for each platform, and tries both. A tag also gathers them in a draft release.
# Nothing goes to a package index.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUST_VERSION: "1.95"

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x86_64, runner: ubuntu-24.04 }
          - { platform: linux-arm64, runner: ubuntu-24.04-arm }
          - { platform: macos-x86_64, runner: macos-15-intel }
          - { platform: macos-arm64, runner: macos-15 }
          - { platform: windows-x86_64, runner: windows-2025, ending: .exe }
    runs-on: ${{ matrix.runner }}
    env:
      PLATFORM: ${{ matrix.platform }}
      PROGRAM: espalier${{ matrix.ending }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"

      # On Linux it builds in the wheels' container, whose old C library lets the binary start on most clusters.
      - name: Build the binary
        run: |
          rustup toolchain install "$RUST_VERSION" --profile minimal
          arguments=(install --locked --features neural --path crates/runner --config scripts/shipped.toml)
          if [ "$RUNNER_OS" = Linux ]; then
            mkdir "$RUNNER_TEMP/built"
            docker run --rm --volume "$PWD:/source:ro" --workdir /source --volume "$RUNNER_TEMP/built:/built" \
              --volume "$(rustc "+$RUST_VERSION" --print sysroot):/rust:ro" --env RUSTC=/rust/bin/rustc \
              "quay.io/pypa/manylinux_2_28_$(uname -m)" /rust/bin/cargo "${arguments[@]}" --target-dir /tmp/target --root /built
          else
            cargo "+$RUST_VERSION" "${arguments[@]}" --root "$RUNNER_TEMP/built"
          fi
          mkdir dist
          cp LICENSE "$RUNNER_TEMP/built/bin/$PROGRAM" "$RUNNER_TEMP"
          (cd "$RUNNER_TEMP" && tar -czf - "$PROGRAM" LICENSE) > "dist/espalier-$PLATFORM.tar.gz"

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: ${{ env.RUST_VERSION }}
          manylinux: "2_28"
          args: --release --out dist --config scripts/shipped.toml

      - name: Try both outside the checkout
        run: |
          python -m pip install --no-index --find-links dist espalier
          cd "$RUNNER_TEMP"
          python -c "import doctest, espalier, sys; sys.exit(doctest.testmod(espalier).failed)"
          espalier init
          espalier sweep --store wheel-store
          "built/bin/$PROGRAM" sweep --store binary-store

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: dist
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --draft --verify-tag --generate-notes
