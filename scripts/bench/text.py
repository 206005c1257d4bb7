"""Times the tokeniser beside `convert`, and shows that long texts take linear time and flat memory."""

import argparse
import os
import subprocess
from pathlib import Path

from measure import STANDARD_OUTPUT, Command, Cost, measure
from texts import Shape, count_words, rewrite

ROOT = Path(__file__).resolve().parents[2]
MEGABYTE = 1_000_000


def least(commands: dict[str, Command], folder: Path, rounds: int) -> dict[str, Cost]:
    """The commands take turns on one core, and each keeps its quickest run."""
    core, best = {min(os.sched_getaffinity(0))}, dict[str, Cost]()
    for _ in range(rounds):
        for name, command in commands.items():
            cost = measure(command, folder, core)
            best[name] = min(best.get(name, cost), cost, key=lambda run: run.seconds)
            # Otherwise the next run would spend its first moments emptying the file.
            (folder / STANDARD_OUTPUT).unlink()
    return best


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--binary", type=Path, default=ROOT / "target/release/espalier")
    binary = arguments.parse_args().binary.resolve()
    folder = ROOT / "target/bench/text"
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run([binary, "data", "fetch", "en_gum"], check=True)
    cache = Path(os.environ.get("ESPALIER_CACHE", Path.home() / ".cache/espalier")) / "data"
    sources = sorted(Path(os.environ.get("ESPALIER_DATA", cache)).glob("en_gum/*.conllu"))

    treebank = rewrite(sources * 30, folder / "treebank.conllu", Shape.TAGGED, trees=True)
    subprocess.run([binary, "convert", treebank, "--to", "text", "--output", folder / "same.txt"], check=True)
    parse: Command = [binary, "parse", "--corpus", "en_ewt", "--threads", "1", "--from", "text"]
    subprocess.run(parse, input=b"", check=True)

    pair = {"convert": [binary, "convert", treebank], "tokeniser": [*parse, "--tokenise-only", "same.txt"]}
    words, costs = count_words(treebank), least(dict(pair), folder, rounds=5)
    for name, cost in costs.items():
        print(f"{name}: {words / cost.seconds:,.0f} words a second")
    print(f"The tokeniser has {costs['convert'].seconds / costs['tokeniser'].seconds:.2f} of convert's speed.")

    text = (folder / "same.txt").read_text(encoding="utf-8") * 4
    for shape, whole in [("paragraphs", text), ("one line", text.replace("\n", " "))]:
        for size in [10, 100]:
            (folder / "long.txt").write_bytes(whole.encode()[: size * MEGABYTE].decode(errors="ignore").encode())
            cost = least({"parse": [*parse, "long.txt"]}, folder, rounds=1)["parse"]
            print(f"Parsing {size} MB as {shape}: {cost.seconds:.1f} s, {cost.peak_bytes / MEGABYTE:.0f} MB")


if __name__ == "__main__":
    main()
