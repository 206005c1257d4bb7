#!/usr/bin/env bash
# Edits a copy of the committed code, and checks which stored jobs each edit makes a sweep run again.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

export CARGO_TARGET_DIR="$checkout/target" ESPALIER_CACHE="$scratch/cache"
git clone --quiet "$checkout" "$scratch/source"
cd "$scratch/source"
cat > others.toml << END
corpus = "sample"
[[run]]
system = "fast"
settings = { tags = "predicted" }
[[run]]
system = "mst"
END

# The first sweeps use the checkout's own build, so the copy's other path and profile must not matter either.
for experiment in experiments/quickstart.toml others.toml; do
    cargo run --quiet --release --locked --manifest-path "$checkout/Cargo.toml" -- --quiet sweep "$experiment" > /dev/null
done

# The copy only plans, so it needs no optimisation.
expect() {
    local summary
    summary=$(cargo run --quiet --release --config scripts/unoptimised.toml -- sweep "$1" --dry-run | tail -n 1)
    echo "$1: $summary"
    [[ $summary == *"$2" ]] || { echo "expected: $2" >&2; exit 1; }
}

echo "After new comments, a new test and a new dependency of the runner:"
for file in corpus/src/tree.rs learners/src/perceptron.rs systems/src/parsers/desr/moves.rs runner/src/sweep/jobs/parse.rs; do
    printf '// A comment.\n/// A test.\n#[test]\nfn added() {}\n' >> "crates/$file"
done
cargo add --quiet --package espalier memchr
expect experiments/quickstart.toml " 0 to run, of which 0 train"
expect others.toml " 0 to run, of which 0 train"

echo "After a change to one of desr's templates:"
sed -i 's/^    i0.prev.lemma$/    i0.prev.form/' crates/systems/src/parsers/desr/templates.rs
# The one stored job is the tagger.
expect experiments/quickstart.toml " 1 stored, 24 to run, of which 12 train"
expect others.toml " 0 to run, of which 0 train"
