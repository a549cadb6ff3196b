#!/usr/bin/env bash
# Installs what a `user` or a `developer` lacks on Debian or Ubuntu. Elsewhere it says what to get.
# With `rust`, it installs only Rust.
set -euo pipefail

packages=(cli flextable generics ggplot2 htmltools jsonlite lpSolve officer rlang survival utf8 vctrs yaml)
programs=(R:r-base-core gcc:r-base-dev xz:xz-utils)
if [ "$1" = developer ]; then
  packages+=(bit64 broom callr covr data.table dbplyr digest dplyr Epi future future.apply haven
    knitr lintr lmtest mice mitml nnet numDeriv openxlsx pkgdown popEpi processx progressr purrr
    readr readxl relsurv remotes rmarkdown roxygen2 RSQLite testthat tibble waldo withr xml2 zip)
  programs+=(git:git pandoc:pandoc qpdf:qpdf checkbashisms:devscripts
    chromium:chromium firefox-esr:firefox-esr npm:npm eslint:eslint tsc:node-typescript)
fi

has() { command -v "$1" >/dev/null; }

install_from_apt() {
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@"
}

absent_programs=()
for program in "${programs[@]}"; do
  has "${program%:*}" || absent_programs+=("$program")
done
absent_packages=${packages[*]}
if has Rscript; then
  absent_packages=$(Rscript -e 'cat(setdiff(commandArgs(TRUE), .packages(TRUE)))' "${packages[@]}")
fi

if [ "$1" != rust ] && [ -n "${absent_programs[*]:-}$absent_packages" ]; then
  if ! has apt-get; then
    echo "Please install these, and run this again." >&2
    for program in ${absent_programs[@]+"${absent_programs[@]}"}; do
      echo "  the program ${program%:*}" >&2
    done
    [ -z "$absent_packages" ] || echo "  with install.packages(): $absent_packages" >&2
    exit 1
  fi
  debian=(r-base-dev r-recommended "${absent_programs[@]#*:}")
  for package in $absent_packages; do debian+=("r-cran-${package,,}"); done
  install_from_apt "${debian[@]}"
fi

# Debian's own Rust is too old. An installed one is never replaced: configure judges its version.
if ! has cargo; then
  if ! has apt-get; then
    echo "Please install Rust from https://rustup.rs, and run this again." >&2
    exit 1
  fi
  has curl || install_from_apt curl ca-certificates
  curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs |
    sh -s -- -y --profile minimal --no-modify-path
fi
if [ "$1" = developer ] && ! { cargo clippy --version && cargo fmt --version; } >/dev/null 2>&1; then
  has rustup || { echo "Please install clippy and rustfmt for your Rust." >&2 && exit 1; }
  rustup component add clippy rustfmt
fi
