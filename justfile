set positional-arguments

# List the recipes
default:
    @just --list

# Run an experiment, such as experiments/desr.toml
sweep file *flags:
    cargo run --release --locked --features neural -- sweep "$@"

# Measure Espalier beside MaltParser, UDPipe 1 and spaCy; see docs/benchmark.md
bench *flags:
    cargo build --release --locked --features neural
    python3 scripts/bench/main.py "$@"

# Time the tokeniser beside convert, and parse long texts; see docs/text.md
bench-text *flags:
    cargo build --release --locked --features neural
    python3 scripts/bench/text.py "$@"

# Compile the results of 1,000 runs on a treebank's folder, and query them; see docs/benchmark.md
bench-analysis treebank:
    cargo build --release --locked --features neural
    python3 scripts/bench/analysis.py "$1" target/bench-analysis
    python3 scripts/bench/malformed.py "$1"/*test* target/bench-analysis

# Measure half-done trees, confidence and review on a treebank's folder; see docs/benchmark.md
bench-annotating treebank *flags:
    cargo build --release --features neural
    treebank="$1"; shift; python3 scripts/bench/annotating.py "$treebank"/*train* "$treebank"/*dev* "$treebank"/*test* target/bench-annotating "$@"

# Install MaltParser, UDPipe 1 and spaCy, and run experiments/peers.toml
peers *flags:
    python3 scripts/peers/install.py
    cargo run --release --locked --features neural -- sweep experiments/peers.toml "$@"

# Run the tests that need nothing but Rust
test *flags:
    cargo test --release --locked --features neural "$@"

# Also run the tests that need $ESPALIER_DATA and the outside tools that .ci/run installs
test-all:
    scripts/with-slurm.sh cargo test --release --locked --features neural -- --include-ignored

# Build the wheel and test it, in a virtual environment that has .ci/requirements.txt
test-python *flags:
    scripts/check-python.sh "$@"

# Check formatting and lints
lint:
    cargo fmt --all --check
    cargo clippy --release --locked --workspace --features neural --all-targets -- -D warnings

# Install the espalier command
install:
    cargo install --locked --features neural --path crates/runner

# Sum up the papers' verdicts in results/findings.md
findings:
    cargo run --release --locked --features neural -- summarise results/desr results/topdown results/pipeline results/multilingual results/incremental
