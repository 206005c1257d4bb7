"""Measures how the time to score broken output grows with its length: malformed.py TEST_FILE WORK_FOLDER

The peer of each case is the same case at a tenth of the length. Gold and output are the file, many times over.
"""

import argparse
import os
import random
from collections.abc import Callable
from pathlib import Path

from measure import measure

ESPALIER = Path(__file__).resolve().parents[2] / "target/release/espalier"
Sentence = list[list[str]]


def sentences(path: Path) -> list[Sentence]:
    blocks = path.read_text().strip().split("\n\n")
    rows = [[line.split("\t") for line in block.splitlines()] for block in blocks]
    return [[row for row in block if row[0].isdigit()] for block in rows]


def text(parses: list[Sentence], between: str) -> str:
    return "".join("".join("\t".join(row) + "\n" for row in words) + between for words in parses)


def with_slips(gold: list[Sentence]) -> list[Sentence]:
    draw = random.Random(1)
    return [[row for row in words if draw.random() > 0.02] for words in gold if draw.random() > 0.1]


def with_other_words(gold: list[Sentence]) -> list[Sentence]:
    return [[[row[0], f"{row[1]}~", *row[2:]] for row in words] for words in gold]


CASES: dict[str, Callable[[list[Sentence]], list[Sentence]]] = {
    "skipped sentences and words": with_slips,
    "no sentence matches": with_other_words,
    "in reverse order": lambda gold: gold[::-1],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("test", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--espalier", type=Path, default=ESPALIER)
    options = parser.parse_args()
    work = options.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    once = sentences(options.test)
    command = [options.espalier.resolve(), "eval", "gold.conllu", "output.txt", "--malformed=score"]
    for name, damage in CASES.items():
        seconds = []
        for gold in (once * 2, once * 20):
            (work / "gold.conllu").write_text(text(gold, "\n"))
            (work / "output.txt").write_text(text(damage(gold), "```\nHere is the next one:\n```\n"))
            seconds.append(min(measure(command, work, os.sched_getaffinity(0)).seconds for _ in range(3)))
        print(f"{name}: {seconds[0]:.2f} s, and {seconds[1] / seconds[0]:.1f} times that for ten times the output")


if __name__ == "__main__":
    main()
