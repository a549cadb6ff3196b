#!/usr/bin/env bash
# Prints the lines of R and of Rust that no test reaches, and the percentage of each that one does.
# The argument is a pattern of R's test files to leave out.
set -euo pipefail

out=$PWD/out/line-coverage

# The format of the counts changes with LLVM, so the tools must be of rustc's version.
version=$(rustc -vV | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p')
PATH=$(rustc --print target-libdir)/../bin:/usr/lib/llvm-$version/bin:$PATH
tools=${LLVM_BIN:-$(dirname "$(command -v llvm-cov)")}
if ! [[ $("$tools/llvm-cov" --version) == *"version $version."* ]]; then
  echo "Run \`rustup component add llvm-tools\`, or set LLVM_BIN to LLVM $version's tools." >&2
  exit 1
fi

rm -rf "$out/counts"
mkdir -p "$out/counts" "$out/library"
export NETSURV_TARGET_DIR=$out/target CARGO_TARGET_DIR=$out/target
export R_LIBS=$out/library${R_LIBS:+:$R_LIBS}

# Only our own crates count, which keeps the others fast.
cat >"$out/rustc" <<'END'
#!/bin/sh
exec "$@" -C instrument-coverage
END
chmod +x "$out/rustc"
export RUSTC_WORKSPACE_WRAPPER=$out/rustc
export LLVM_PROFILE_FILE=$out/counts/%m.profraw

# R links the static library, and without this flag would leave out the code that saves the counts.
echo 'LDFLAGS += -Wl,-u,__llvm_profile_runtime' >"$out/Makevars"
# The shared library is removed before and after, so that no other build takes it for its own.
R_MAKEVARS_USER=$out/Makevars R CMD INSTALL --preclean --clean --library="$out/library" .

(cd src/rust && R CMD env cargo test --locked --release --lib) 2>&1 | tee "$out/cargo.log"
mapfile -t cargo_tests < <(sed -n 's/.*Running unittests.*(\(.*\))$/--object=\1/p' "$out/cargo.log")
Rscript tools/dev/line_coverage_run.R "$out/R.lcov" "${1:-}"

"$tools/llvm-profdata" merge --sparse "$out"/counts/*.profraw -o "$out/counts/all"
"$tools/llvm-cov" export --format=lcov --instr-profile="$out/counts/all" \
  "$out/library/netsurv/libs/netsurv.so" "${cargo_tests[@]}" src/rust/*/src >"$out/Rust.lcov"
Rscript tools/dev/line_coverage_report.R "$out/R.lcov" "$out/Rust.lcov"
