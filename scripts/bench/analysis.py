"""Measures the results of a large sweep, a query and exports: analysis.py TREEBANK_FOLDER WORK_FOLDER

Training 1,000 parsers would take days, so the runs are imports of one real parse, each with some labels changed.
The peer of the query is a plain Python script that makes the same count from the same files.
"""

import argparse
import os
import random
import shutil
import sys
from collections import Counter
from pathlib import Path

from measure import STANDARD_OUTPUT, Command, measure

ESPALIER = Path(__file__).resolve().parents[2] / "target/release/espalier"
DISTINCT_FILES = 20
QUERY = "SELECT gold_label, count(*) AS n FROM words WHERE split = 'test' AND NOT right_arc GROUP BY 1 ORDER BY 1"
VIEWS = """
[slices]
far = "gold_head > 0 AND abs(gold_head - id) >= 7"
[[table]]
name = "far"
rows = "run"
columns = "far"
metrics = ["las", "count"]
"""


def word_rows(path: Path) -> list[list[str]]:
    rows = (line.split("\t") for line in path.read_text().splitlines())
    return [row for row in rows if row[0].isdigit()]


def count_errors(gold: Path, parses: list[Path]) -> None:
    right = [(row[6], row[7].split(":")[0]) for row in word_rows(gold)]
    errors: Counter[str] = Counter()
    for parse in parses:
        for arc, row in zip(right, word_rows(parse), strict=True):
            errors[arc[1]] += arc != (row[6], row[7].split(":")[0])
    print("gold_label,n", *(f"{label},{count}" for label, count in sorted(errors.items()) if count), sep="\n")


def write_variants(parse: str, work: Path) -> None:
    for number in range(DISTINCT_FILES):
        draw = random.Random(number)
        rows = [line.split("\t") for line in parse.splitlines()]
        for row in rows:
            if row[0].isdigit() and draw.random() < 0.02:
                row[7] = "dep"
        (work / f"{number}.conllu").write_text("".join("\t".join(row) + "\n" for row in rows))


def jobs(runs: int) -> dict[str, Command]:
    results = f"results/{runs}"
    return {
        "The results": ["sweep", f"{runs}.toml"],
        "A query": ["query", results, "--to=csv", QUERY],
        "One run's parses": ["export", results, "--where=run=7", "--predictions=exported.conllu"],
        "A bundle": ["export", results, "--bundle=bundle"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--espalier", type=Path, default=ESPALIER)
    parser.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    treebank, work, espalier = options.treebank.resolve(), options.work.resolve(), options.espalier.resolve()
    test = next(treebank.glob("*test*"))
    files = [work / f"{run % DISTINCT_FILES}.conllu" for run in range(options.runs)]
    if options.as_peer:
        count_errors(test, files[:100])
        return

    work.mkdir(parents=True, exist_ok=True)
    cores = os.sched_getaffinity(0)
    measure([espalier, "train", "--system=fast", f"--corpus={treebank}", "--model=m", "--set=epochs=2"], work, cores)
    measure([espalier, "parse", "--model=m", test], work, cores)
    write_variants((work / STANDARD_OUTPUT).read_text(), work)
    for runs in (100, options.runs):
        imports = (f'[[imported]]\nname = "{run}"\ntest = "{file.name}"\n' for run, file in enumerate(files[:runs]))
        (work / f"{runs}.toml").write_text(f'corpus = "{treebank}"\n{VIEWS}{"".join(imports)}')
        shutil.rmtree(work / "bundle", ignore_errors=True)
        for name, job in jobs(runs).items():
            cost = measure([espalier, *job, "--store=store"], work, cores)
            print(f"{name}, with {runs} runs: {cost.cpu_seconds:.1f} processor s, {cost.peak_bytes / 1e6:.0f} MB")

    ours = measure([espalier, *jobs(100)["A query"], "--store=store"], work, cores)
    answer = (work / STANDARD_OUTPUT).read_text()
    peer = measure([sys.executable, Path(__file__).resolve(), treebank, work, "--as-peer"], work, cores)
    if answer != (work / STANDARD_OUTPUT).read_text():
        sys.exit("the query and the script disagree")
    print(f"On 100 runs, the script takes {peer.seconds / ours.seconds:.1f} times as long as the query")


if __name__ == "__main__":
    main()
