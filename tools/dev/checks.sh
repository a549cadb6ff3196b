# shellcheck shell=bash
# Runs and counts checks, for test.sh, check.sh and current.sh. A check is a function that fails or
# not. A suite is one that writes its own two counts to a file. If it cannot, that is a failure.

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
passed=0
failed=0

# The files of tests that `make test` leaves to `make check`.
slow_tests='feature_pairs|fuzz|simulation_study|standing_study|write_page'

# R's environment, so that cargo reuses what the package's own build compiled.
cargo_in_workspace() { (cd src/rust && CARGO_TARGET_DIR=$NETSURV_TARGET_DIR R CMD env cargo "$@"); }

# Debian lacks these packages, so their tests run on current R.
system_r_tests() {
  NETSURV_ABSENT="arrow duckdb modelsummary quarto" Rscript tools/dev/run_tests.R "$@"
}

heading() { echo "== $1, after $SECONDS s"; }

check() {
  heading "$1"
  if ("$1"); then
    passed=$((passed + 1))
  else
    echo "FAILED: $1"
    failed=$((failed + 1))
  fi
}

run_suite() { ("$1" "$scratch/$1") || rm -f "$scratch/$1"; }

add_counts() {
  local good bad
  read -r good bad <"$scratch/$1" || { good=0 && bad=1; }
  [ "$bad" = 0 ] || echo "FAILED: $1"
  passed=$((passed + good))
  failed=$((failed + bad))
}

suite() {
  heading "$1"
  run_suite "$1"
  add_counts "$1"
}

start_suite() {
  # With job control, the suite can still be interrupted, which some of its tests need.
  set -m
  run_suite "$1" >"$scratch/$1.log" 2>&1 </dev/null &
  set +m
  trap 'kill -- -$! 2>/dev/null; rm -rf "$scratch"' EXIT
}

finish_suite() {
  wait
  heading "$1"
  cat "$scratch/$1.log"
  add_counts "$1"
}

report_counts() {
  echo "$passed passed, $failed failed"
  [ "$failed" = 0 ]
}

# Neither Debian nor conda-forge has every suggested package.
r_cmd_check() {
  tools/dev/copy_source.sh "$scratch/source" && cd "$scratch" && R CMD build source &&
    _R_CHECK_FORCE_SUGGESTS_=false R CMD check --no-manual "$@" netsurv_*.tar.gz &&
    ! grep -E '^Status:.*(ERROR|WARNING)|possible problems.*NOTE' netsurv.Rcheck/00check.log
}
