#!/usr/bin/env bash
# Fails if a program written against the released libraries could stop compiling.
set -euo pipefail
cd "$(dirname "$0")/.."
released=80bfdb6

# Without optimisation it builds in a third of the time, and our crates are small.
cargo install --quiet --locked --debug cargo-semver-checks@0.51.0
cargo semver-checks --baseline-rev "$released" --release-type minor \
    --package espalier-corpus --package espalier-features --package espalier-learners --package espalier-systems
