#!/usr/bin/env bash
# Prints the path of axe-core, which checks the page's accessibility. It is fetched once, with npm.
set -euo pipefail

version=4.14.1
folder=$(cd "$(dirname "$0")/../.." && pwd)/out/axe-$version
script=$folder/node_modules/axe-core/axe.min.js

if [ ! -f "$script" ]; then
  mkdir -p "$folder"
  npm install --prefix "$folder" --no-save --ignore-scripts --no-audit --no-fund --silent \
    "axe-core@$version" >&2
fi
echo "$script"
