#!/usr/bin/env bash
# Builds out/netsurv_<version>.tar.gz, which installs with no network, as CRAN asks.
set -euo pipefail

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p out "$scratch/netsurv"
tar -c --exclude=./out --exclude=./.git . | tar -x -C "$scratch/netsurv"

cd "$scratch/netsurv/src/rust"
cargo vendor --locked --quiet vendor >/dev/null
Rscript "$root/tools/dev/credit_crates.R" vendor >>../../inst/AUTHORS
tar -c vendor | xz -9e >vendor.tar.xz
rm -rf vendor

cd "$root/out"
rm -f netsurv_*.tar.gz
# The vendored crates are other sources to cargo, and would displace the kept build.
NETSURV_TARGET_DIR= R CMD build "$scratch/netsurv"
bytes=$(wc -c <netsurv_*.tar.gz)
echo "The tarball has $bytes bytes."
[ "$bytes" -lt 10000000 ]
