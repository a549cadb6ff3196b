#!/usr/bin/env bash
# Runs a command with current R from conda-forge on its PATH, and this checkout installed for it.
# Both are kept in out/current/: delete that folder to get newer packages.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
home=$root/out/current
prefix=$home/conda

# conda-forge has every suggested package but popEpi and relsurv. The last two are benchmarked.
packages=(r-base r-recommended actionlint pandoc qpdf quarto
  r-{arrow,bit64,broom,callr,cli,data.table,dbplyr,digest,dplyr,duckdb,epi,future,future.apply}
  r-{generics,ggplot2,haven,htmltools,jsonlite,knitr,lmtest,mice,mitml,modelsummary,numderiv,openxlsx}
  r-{processx,progressr,purrr,readr,readxl,rlang,rmarkdown,rsqlite,testthat,tibble,utf8,vctrs,withr,zip}
  r-{flextable,lpsolve,officer,xml2,yaml} r-{flexsurv,rstpm2})

# Does the second argument, unless it was last done for the same `state`.
refresh() {
  local state=$1 note=$home/$2.done
  [ "$state" = "$(cat "$note" 2>/dev/null)" ] || { "$2" >&2 && echo "$state" >"$note"; }
}

install_r() {
  rm -rf "$prefix" "$home"/*.done
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    "${packages[@]}"
}

# From a copy, so that this R's object files do not mix with another's.
install_netsurv() {
  rm -rf "$home/source"
  "$root/tools/dev/copy_source.sh" "$home/source"
  in_conda R CMD INSTALL "$home/source"
}

checksum() {
  cd "$root" && find DESCRIPTION NAMESPACE R data inst man src/rust/{Cargo.*,bindings,core,files} -type f \
    -exec cksum {} + | sort | cksum
}

# The calling R's settings must not reach this one.
in_conda() {
  env -u R_HOME -u R_INCLUDE_DIR -u R_SHARE_DIR -u R_DOC_DIR -u R_LIBS -u LD_LIBRARY_PATH \
    R_LIBS_SITE=NULL R_LIBS_USER=NULL NETSURV_TARGET_DIR="$home/target" \
    micromamba run --prefix "$prefix" "$@"
}

if ! command -v micromamba >/dev/null; then
  echo "Please install micromamba from https://mamba.readthedocs.io, and run this again." >&2
  exit 1
fi
mkdir -p "$home"
refresh "${packages[*]}" install_r
# Only the crates that know R need building again.
[ -d "$home/target" ] || [ ! -d "$root/out/target" ] || cp -Rp "$root/out/target" "$home/target"
refresh "$(checksum)" install_netsurv
in_conda "$@"
