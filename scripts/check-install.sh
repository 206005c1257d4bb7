#!/usr/bin/env bash
# Installs the checkout from its path and the committed code from a git URL, and runs the starter experiment far
# from any checkout.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

# The first reuses the release build, and the second its dependencies.
export CARGO_TARGET_DIR="$checkout/target"
git clone --quiet "$checkout" "$scratch/source"
cargo install --quiet --locked --root "$scratch/path" --path "$checkout/crates/runner"
cargo install --quiet --locked --root "$scratch/git" --git "file://$scratch/source" espalier \
    --config "$checkout/scripts/unoptimised.toml"
rm -rf "$scratch/source"

for way in path git; do
    cd "$scratch/$way"
    export ESPALIER_CACHE="$PWD/cache"
    bin/espalier init
    bin/espalier --quiet sweep --set 'seeds=[1]' --out results/experiment
    test -s results/experiment/report.html
done
