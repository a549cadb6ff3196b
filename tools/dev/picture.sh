#!/usr/bin/env bash
# Makes the README's picture from the top of out/survival.html. An argument gives a view: "#site=Lung".
set -euo pipefail

picture=man/figures/page.png
profile=$(mktemp -d)
trap 'rm -rf "$profile"' EXIT
[ -f out/survival.html ] || { echo "There is no out/survival.html." >&2 && exit 1; }
mkdir -p "${picture%/*}"
chromium --headless --no-sandbox --disable-background-networking --user-data-dir="$profile" \
  --host-resolver-rules='MAP * ~NOTFOUND' --hide-scrollbars --disable-lcd-text --log-level=3 \
  --window-size=1160,1240 --force-device-scale-factor=0.75 --screenshot="$picture" \
  "file://$PWD/out/survival.html${1:-}"
[ "$(wc -c <"$picture")" -lt 150000 ] || { echo "$picture is over 150 kB." >&2 && exit 1; }
