"""Measures the annotator's loop on one treebank: annotating.py TRAIN DEV TEST WORK_FOLDER

Half of the arcs are blanked at random where a row needs it, and errors are planted in 1% of the arcs of TRAIN.
"""

import argparse
import json
import os
import random
import subprocess
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from measure import measure

ESPALIER = Path(__file__).resolve().parents[2] / "target/release/espalier"
UPOS, HEAD, DEPREL = 3, 6, 7
Sentence = list[list[str]]


def read(path: Path) -> list[Sentence]:
    blocks = [[line.split("\t") for line in block.splitlines()] for block in path.read_text().strip().split("\n\n")]
    return [[row for row in block if row[0].isdigit()] for block in blocks]


def write(path: Path, sentences: list[Sentence]) -> Path:
    path.write_text(
        "".join("".join("\t".join([*row[:8], "_", "_"]) + "\n" for row in rows) + "\n" for rows in sentences)
    )
    return path


def halves(sentences: list[Sentence], seed: int) -> tuple[list[Sentence], list[Sentence]]:
    """Each has the arcs that the other lacks."""
    choice = random.Random(seed)
    sides = [[choice.random() < 0.5 for _ in rows] for rows in sentences]

    def half(wanted: bool) -> list[Sentence]:
        return [
            [row if side == wanted else [*row[:HEAD], "_", "_"] for row, side in zip(rows, own, strict=True)]
            for rows, own in zip(sentences, sides, strict=True)
        ]

    return half(True), half(False)


def plant(sentences: list[Sentence], seed: int) -> set[tuple[int, int]]:
    """Half become another label that their tag often has, and half move to the grandparent or a sibling."""
    choice, labels = random.Random(seed), defaultdict[str, Counter[str]](Counter)
    words = [(number, row) for number, rows in enumerate(sentences, 1) for row in rows]
    words = [(number, row) for number, row in words if row[UPOS] != "PUNCT" and row[HEAD] != "0"]
    for _, row in words:
        labels[row[UPOS]][row[DEPREL]] += 1
    planted: set[tuple[int, int]] = set()
    while len(planted) < sum(map(len, sentences)) // 100:
        number, row = choice.choice(words)
        rows = sentences[number - 1]
        others = {label: count for label, count in labels[row[UPOS]].items() if label != row[DEPREL]}
        heads = [other[0] for other in rows if other[HEAD] == row[HEAD] and other is not row and other[UPOS] != "PUNCT"]
        heads += [above for above in [rows[int(row[HEAD]) - 1][HEAD]] if above != "0"]
        is_label = len(planted) % 2 == 0
        if (number, int(row[0])) in planted or not (others if is_label else heads):
            continue
        if is_label:
            row[DEPREL] = choice.choices(list(others), list(others.values()))[0]
        else:
            row[HEAD] = choice.choice(heads)
        planted.add((number, int(row[0])))
    return planted


class Bench:
    def __init__(self, binary: Path, work: Path) -> None:
        self.binary, self.work = binary, work

    def run(self, *arguments: str | Path) -> Any:
        done = subprocess.run([self.binary, "--quiet", *arguments], cwd=self.work, stdout=subprocess.PIPE, check=True)
        return json.loads(done.stdout) if "--json" in arguments else None

    def score(self, model: str, given: Path, gold: Path, setting: str) -> Any:
        self.run("parse", "--model", model, given, "--set", setting, "--output", "parsed.conllu")
        return self.run("eval", gold, "parsed.conllu", "--partial", "--json")

    def seconds(self, *arguments: str | Path) -> float:
        return measure([self.binary, *arguments], self.work, {max(os.sched_getaffinity(0))}).cpu_seconds


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    for name in ("train", "dev", "test", "work"):
        command.add_argument(name, type=lambda path: Path(path).resolve())
    command.add_argument("--espalier", type=Path, default=ESPALIER)
    command.add_argument("--system", default="fast")
    command.add_argument("--set", action="append", default=[], help="a setting for training")
    command.add_argument("--times", action="store_true", help="measure the cost of review and of confidence instead")
    given = command.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    bench, train = Bench(given.espalier.resolve(), given.work), read(given.train)
    learn = ["train", "--system", given.system, "--dev", given.dev, *(f"--set={setting}" for setting in given.set)]
    bench.run(*learn, "--train", given.train, "--model", "whole.model")
    if given.times:
        long = write(given.work / "long.conllu", train * 8)
        off, on = (
            min(
                bench.seconds("parse", "-m", "whole.model", long, "--threads=1", f"--set=confidence={value}")
                for _ in range(3)
            )
            for value in ("false", "true")
        )
        print(f"With confidences, parsing takes {on / off:.2f} times as long.")
        tenth, whole = (
            bench.seconds("review", path) for path in (write(given.work / "tenth.conllu", train[::10]), given.train)
        )
        print(f"review takes {whole:.0f} s of one core, which is {whole / tenth:.1f} times as long as on a tenth.")
        return

    kept, blanked = halves(read(given.test), 1)
    half, rest = write(given.work / "half.conllu", kept), write(given.work / "rest.conllu", blanked)
    free, guided = (bench.score("whole.model", half, rest, f"given={value}")["las"] for value in ("words", "partial"))
    print(f"LAS on the blank words: {free:.2f} in a free parse, and {guided:.2f} with given=partial.")
    scores = bench.score("whole.model", given.test, given.test, "confidence=true")
    area, error = scores["confidence_auc"], scores["calibration_error"]
    print(f"Confidence: an area of {area:.1f}, and a calibration error of {error:.1f}.")
    parts = {"arcs": halves(train, 2)[0], "sentences": random.Random(2).sample(train, len(train) // 2)}
    for name, part in parts.items() if given.system != "accurate" else ():
        bench.run(*learn, "--train", write(given.work / "part.conllu", part), "--set=partial=true", "-m", "part.model")
        las = bench.score("part.model", given.test, given.test, "given=words")["las"]
        print(f"LAS from half of the {name}: {las:.2f}.")
    if given.system == "fast":
        planted = plant(train, 3)
        cases = bench.run("review", write(given.work / "planted.conllu", train), f"--top={len(planted)}", "--json")
        found = sum((case["sentence"], case["id"]) in planted for case in cases)
        print(f"Among as many cases, review finds {found} of {len(planted)} planted errors.")


if __name__ == "__main__":
    main()
