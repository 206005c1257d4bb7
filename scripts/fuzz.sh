#!/usr/bin/env bash
# Runs one libFuzzer target on stable Rust. It needs a C++ compiler.
# Usage: scripts/fuzz.sh reader|text|model [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/../fuzz"
name="$1"
host="$(rustc -vV | sed -n 's/^host: //p')"

# Naming the target keeps the instrumentation out of build scripts.
RUSTFLAGS="--cfg fuzzing -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 \
-Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
-Cllvm-args=-sanitizer-coverage-trace-compares" cargo build --release --locked --target "$host"

mkdir -p "target/corpus/$name"
if [ "$name" = model ]; then
    cp ../crates/systems/tests/format-1/*.model target/corpus/model
else
    cp seeds/* "target/corpus/$name"
fi
"target/$host/release/$name" "target/corpus/$name" -artifact_prefix=target/ -timeout=10 -max_total_time="${2:-600}"
