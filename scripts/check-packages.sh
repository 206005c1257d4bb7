#!/usr/bin/env bash
# Each crate must compile from its own package, with nothing around it but the others' packages.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

cd "$checkout"
cargo package --quiet --workspace --exclude espalier-python --locked --no-verify --target-dir "$scratch/built"
cd "$scratch"
printf '[workspace]\nmembers = ["espalier-*"]\nresolver = "3"\n[patch.crates-io]\n' > Cargo.toml
for package in built/package/*.crate; do
    tar --extract --gzip --touch --file "$package"
    folder="$(basename "$package" .crate)"
    echo "${folder%-*} = { path = \"$folder\" }" >> Cargo.toml
done

# With the checkout's versions, profiles and folder, the dependencies are checked already.
sed -n '/^\[profile/,$p' "$checkout/Cargo.toml" >> Cargo.toml
cp "$checkout/Cargo.lock" .
cargo check --quiet --release --workspace --features espalier/neural --target-dir "$checkout/target"
