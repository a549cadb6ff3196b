#!/usr/bin/env bash
# Runs the quick R and Rust tests on the installed package, and ends with the count of passes and
# failures. check.sh has the rest.
set -uo pipefail

source tools/dev/checks.sh

rust_tests() {
  cargo_in_workspace test --locked --release | tee "$1.log"
  awk '/^test result/ { good += $4; bad += $6 } END { print good, bad }' "$1.log" >"$1"
}

r_tests() { TESTTHAT_PARALLEL=true system_r_tests "$1" "^(?!$slow_tests)"; }

start_suite r_tests
suite rust_tests
finish_suite r_tests
report_counts
