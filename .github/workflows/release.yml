name: Release

on:
  push:
    tags: ["v*"]
  # Run by hand, it builds and tries every package, and publishes none.
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}

jobs:
  source:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: |
          grep -Fx "Version: ${GITHUB_REF_NAME#v}" DESCRIPTION
      - run: rustup default stable
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
      - run: tools/dev/dist.sh
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: out/netsurv_*
          if-no-files-found: error

  binary:
    needs: source
    runs-on: ${{ matrix.os }}
    # A Linux binary needs a C library no older than the one that it was built with. This image has
    # glibc 2.35, and Debian 12 has 2.36.
    container: ${{ matrix.os == 'ubuntu-latest' && 'ubuntu:22.04' || '' }}
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel, ubuntu-latest]
        r: [release, oldrel-1, oldrel-2]
    steps:
      - name: Give the container what a runner has, and setup-r expects
        if: runner.os == 'Linux'
        env:
          DEBIAN_FRONTEND: noninteractive
        run: |
          apt-get update
          apt-get install -y --no-install-recommends build-essential ca-certificates curl \
            fonts-dejavu-core git locales lsb-release sudo tzdata xz-utils
          locale-gen en_US.UTF-8
          echo LANG=en_US.UTF-8 >>"$GITHUB_ENV"
          curl --proto '=https' -fsS https://sh.rustup.rs | sh -s -- -y --profile minimal
          echo "$HOME/.cargo/bin" >>"$GITHUB_PATH"
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: source
          path: source
      - run: rustup default stable
      - name: Add the Rust target that Rtools links with
        if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          dependencies: '"hard"'
          # The README's example writes a Word document.
          extra-packages: any::flextable, any::officer
          install-pandoc: false
      - run: tools/dev/binary.sh source/netsurv_*.tar.gz
      - name: Install the binary as a user would, and run the README's example
        run: |
          Rscript -e 'options(warn = 2); install.packages(commandArgs(TRUE), repos = NULL)' out/netsurv_*
          Rscript tools/dev/demo.R
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}-${{ matrix.r }}
          path: out/netsurv_*
          if-no-files-found: error

  publish:
    if: github.ref_type == 'tag'
    needs: binary
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum netsurv_* >SHA256SUMS
      - name: Attach the packages to the tag's release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          gh release view "$GITHUB_REF_NAME" ||
            gh release create "$GITHUB_REF_NAME" --verify-tag --notes "NEWS.md says what is new."
          gh release upload "$GITHUB_REF_NAME" --clobber netsurv_* SHA256SUMS
