#!/usr/bin/env bash
# Installs the last release in out/bench/, unless it is there already, and prints its library.
set -euo pipefail

release=${NETSURV_RELEASE:-5260a61}
home=$PWD/out/bench/release-$(git rev-parse --short=7 "$release^{commit}")
if [ ! -d "$home/library/netsurv" ]; then
  mkdir -p "$home/source" "$home/library"
  git archive "$release" | tar -x -C "$home/source"
  # In a shared target folder, cargo could take another commit's core for up to date.
  NETSURV_TARGET_DIR=$home/target R CMD INSTALL --library="$home/library" "$home/source" >&2
fi
echo "$home/library"
