#!/usr/bin/env bash
# Builds the wheel, tries it in a new environment that has no Rust, and runs its tests. The tools that it needs are
# in .ci/requirements.txt, and it installs the wheel beside them.
#
# With --from-git, it also lets pip build the committed code from a git URL, which takes several minutes more.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR="$checkout/target"

try_alone() (
    python3 -m venv "$scratch/$1"
    cd "$scratch/$1"
    bin/pip install --quiet --disable-pip-version-check "$2"
    cp "$checkout"/crates/corpus/sample/*.conllu .
    alone=(env -i PATH="$PWD/bin" ESPALIER_CACHE="$PWD/cache")
    "${alone[@]}" espalier init
    "${alone[@]}" espalier --quiet sweep > /dev/null
    test -s results/experiment/report.html
    "${alone[@]}" python - << 'END'
import espalier

espalier.train("fast", "train.conllu", dev="dev.conllu", tokens="predicted").save("my.model")
model = espalier.load("my.model")
assert len(model("Raw text goes in. Trees come out.").sentences) == 2
assert espalier.evaluate("test.conllu", model(espalier.read("test.conllu")))["las"] > 30
assert espalier.sweep("experiment.toml", store="store").verdicts
END
)

cd "$checkout"
maturin build --quiet --release --out "$scratch"
wheel=$(echo "$scratch"/*.whl)
try_alone wheel "$wheel"
if [[ ${1-} == --from-git ]]; then
    try_alone git "git+file://$checkout"
fi

python3 -m pip install --quiet --disable-pip-version-check --force-reinstall --no-deps "$wheel"
(cd "$scratch" && python3 -m mypy.stubtest --mypy-config-file "$checkout/mypy.ini" espalier._native)
cargo build --quiet --release --locked --features neural --bin espalier
ESPALIER_BINARY="$checkout/target/release/espalier" python3 -m pytest --quiet
