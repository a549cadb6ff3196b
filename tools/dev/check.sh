#!/usr/bin/env bash
# Runs every check that test.sh does not, and ends with the count of passes and failures.
set -uo pipefail

source tools/dev/checks.sh
root=$PWD

rustfmt_layout() { cargo_in_workspace fmt --check; }

clippy() { cargo_in_workspace clippy --locked --release --all-targets -- -D warnings; }

core_knows_no_files() {
  cargo_in_workspace tree --locked --package netsurv-core --prefix none >"$scratch/tree" &&
    grep -q '^faer ' "$scratch/tree" && ! grep -Ei 'zip|xml|xlsx|calamine|extendr' "$scratch/tree"
}

studies_and_browser() {
  NETSURV_AXE=$(tools/dev/axe.sh) || echo "axe-core could not be fetched, so its tests will skip."
  export NETSURV_AXE
  system_r_tests "$1" "^($slow_tests)"
}

# What leans most on R's version and on other packages. `make current` runs the rest.
current_r_tests() {
  local files='base_(format|lazy|tidy)|messages|model_(frame|mice|pool)|plot_|printouts|published'
  files+='|write_document'
  tools/dev/conda_r.sh Rscript tools/dev/run_tests.R "$1" "$files|extract_records|report_(edits|format|knit|stack)"
}

layers() { Rscript tools/dev/check_layers.R; }

lintr() {
  Rscript -e 'lints <- lintr::lint_dir(pattern = "\\.(R|Rmd)$"); print(lints)' \
    -e 'quit(status = length(lints) > 0)'
}

# Debian keeps eslint's modules where only its own build of Node looks.
page_lints() {
  NODE_PATH=/usr/share/nodejs eslint --no-eslintrc --config tools/dev/eslintrc.json --format unix \
    inst/page
}

# This also finds undefined names, which eslint cannot: the scripts share one scope.
page_types() {
  tsc --allowJs --checkJs --strict --noEmit --target es2019 --lib es2019,dom inst/page/*.js
}

generated_files_are_current() {
  mkdir "$scratch/documented" && cp -R DESCRIPTION NAMESPACE R data man "$scratch/documented" &&
    cd "$scratch/documented" && Rscript "$root/tools/dev/document.R" &&
    diff "$root/R/base_wrappers.R" R/base_wrappers.R || return
  # Another version of roxygen2 lays the same help out differently, and notes itself here.
  if cmp -s "$root/DESCRIPTION" DESCRIPTION; then
    diff "$root/NAMESPACE" NAMESPACE && diff -r "$root/man" man
  fi
}

credits_are_current() {
  Rscript tools/dev/credit_crates.R "$scratch" &&
    diff inst/AUTHORS "$scratch/AUTHORS" && diff inst/COPYRIGHTS "$scratch/COPYRIGHTS"
}

workflows() { tools/dev/conda_r.sh actionlint .github/workflows/*.yml; }

knitted_vignettes_are_current() {
  mkdir "$scratch/knitted" && Rscript tools/dev/knit_ahead.R "$scratch/knitted" || return
  for knitted in "$scratch"/knitted/*.Rmd; do
    diff "vignettes/${knitted##*/}" "$knitted" || return
  done
}

demo() { Rscript tools/dev/demo.R; }

# Examples, vignettes and tests must run without the suggested packages, or skip. That is why the
# quick tests run a second time here.
check_without_suggests() { _R_CHECK_DEPENDS_ONLY_=true r_cmd_check && echo 1 0 >"$1"; }

check rustfmt_layout
check clippy
# The longest of them keeps one core busy while the others take turns on the second.
start_suite check_without_suggests
check core_knows_no_files
check layers
check lintr
check page_lints
check page_types
check generated_files_are_current
check credits_are_current
if [ -n "${NETSURV_DATA:-}" ]; then
  check knitted_vignettes_are_current
else
  echo "NETSURV_DATA is not set, so the checks on the public data were skipped."
fi
check demo
suite studies_and_browser
if [ -n "${NETSURV_NO_SKIPS:-}" ] || command -v micromamba >/dev/null; then
  NETSURV_ABSENT="popEpi relsurv" suite current_r_tests
  check workflows
else
  echo "micromamba is not installed, so the checks on current R were skipped."
fi
finish_suite check_without_suggests
report_counts
