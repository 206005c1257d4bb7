"""Runs Espalier beside MaltParser, UDPipe 1 and spaCy. docs/benchmark.md has the method.

It needs Linux, Java and GNU time. The first run also trains the peers, which takes most of an hour.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import parsers
from measure import measure
from parsers import INPUT, Parser
from texts import count_words
from timing import Entrant, race
from training import model_bytes, train

REPOSITORY = Path(__file__).resolve().parents[2]
HEADINGS = "Parser|Tags|LAS, EWT|LAS, GUM|Words/s|Times Malt|Start-up, ms|Training, s|Memory, MB|Model, MB"
# A shared core's speed drifts within seconds, so commands that take less are compared run by run.
SHORT_ROUNDS = 31
GRID_OF_10000 = f"""corpus = "sample"
[[run]]
system = "desr"
grid = {{ epochs = {list(range(1, 101))}, margin = {list(range(100))} }}
"""


@dataclass(frozen=True)
class Row:
    name: str
    tags: str
    is_peer: bool
    las_ewt: float
    las_gum: float
    words_per_second: float
    start_up_seconds: float
    training_seconds: float
    peak_bytes: int
    model_bytes: int

    def markdown(self, malt: "Row") -> str:
        return (
            f"| {self.name if self.is_peer else f'`{self.name}`'} | {self.tags} | {self.las_ewt:.2f} "
            f"| {self.las_gum:.2f} | {round(self.words_per_second, -2):,.0f} "
            f"| {self.words_per_second / malt.words_per_second:.1f} | {1000 * self.start_up_seconds:,.0f} "
            f"| {self.training_seconds:,.0f} | {self.peak_bytes / 1e6:,.0f} | {self.model_bytes / 1e6:.1f} |"
        )


def parts_of(binary: Path, work: Path, corpus: str) -> list[Path]:
    """Train, dev and test, from $ESPALIER_DATA or else downloaded."""
    subprocess.run([binary, "data", "fetch", corpus], check=True, env=os.environ | {"ESPALIER_CACHE": str(work)})
    folders = [Path(os.environ.get("ESPALIER_DATA", work / "data")).resolve() / corpus, work / "data" / corpus]
    names = [f"{corpus}-ud-{part}.conllu" for part in ("train", "dev", "test")]
    return [next(folder / name for folder in folders if (folder / name).exists()) for name in names]


def variant(parser: Parser, name: str, *command: str | Path) -> Parser:
    (parser.folder.parent / name).mkdir(exist_ok=True)
    return replace(parser, name=name, folder=parser.folder.parent / name, parse=command)


def planning_seconds(binary: Path, work: Path, cores: set[int]) -> float:
    (work / "grid.toml").write_text(GRID_OF_10000)
    plan = [str(binary), "sweep", "grid.toml", "--dry-run", "--store", "store"]
    return statistics.median(measure(plan, work, cores).seconds for _ in range(3))


def options() -> argparse.Namespace:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("--binary", type=Path, default=REPOSITORY / "target/release/espalier")
    command.add_argument("--work", type=Path, default=REPOSITORY / "target/bench", help="for models and results")
    command.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    command.add_argument("--keep-models", action="store_true", help="train only what has no model yet")
    return command.parse_args()


def main() -> None:
    given, cores = options(), sorted(os.sched_getaffinity(0))
    if len(cores) < 2 or not all(map(shutil.which, ["java", "time"])):
        sys.exit("The benchmark needs two cores, java and GNU time.")
    binary, work, one_core = given.binary.resolve(), given.work.resolve(), {cores[-1]}
    work.mkdir(parents=True, exist_ok=True)
    (ewt_train, ewt_dev, ewt_test), gum = (parts_of(binary, work, corpus) for corpus in ("en_ewt", "en_gum"))
    parsers.install_peers()
    peers = [parsers.maltparser(work, ewt_train), *parsers.udpipe(work, ewt_train)]
    peers.append(parsers.spacy(work, ewt_train, ewt_dev))
    systems = [(system, tags) for tags in ("gold", "predicted") for system in ("fast", "desr", "accurate")]
    ours = [parsers.espalier(work, binary, ewt_train, ewt_dev, system, tags) for system, tags in systems]
    entrants = [Entrant(parser, one_core) for parser in peers + ours]
    training = [train(entrant.parser, one_core, keep=given.keep_models) for entrant in entrants]

    fast, fast_model = Entrant(ours[0], one_core), ours[0].folder / ours[0].model
    convert = Entrant(variant(ours[0], "convert", binary, "convert", INPUT), one_core)
    threaded = variant(ours[0], "two-threads", binary, "parse", "--model", fast_model, "--threads", "2", INPUT)
    two_threads = Entrant(threaded, set(cores[-2:]))
    race([convert, fast, two_threads], gum, SHORT_ROUNDS, seconds=0)
    if two_threads.output().read_bytes() != fast.output().read_bytes():
        sys.exit("Two threads and one gave different parses.")
    race(entrants, gum, given.rounds)

    words, rows = sum(map(count_words, gum)), []
    for entrant, seconds in zip(entrants, training, strict=True):
        parser, las_gum = entrant.parser, entrant.las(binary, gum)
        entrant.run([ewt_test])
        scores = (entrant.las(binary, [ewt_test]), las_gum)
        times, sizes = (entrant.start_up_seconds, seconds), (entrant.peak_bytes, model_bytes(parser))
        rows.append(Row(parser.name, parser.tags, parser in peers, *scores, words / entrant.seconds, *times, *sizes))
    lines = [
        f"| {HEADINGS.replace('|', ' | ')} |\n|---|---|{'--:|' * 8}",
        *(row.markdown(rows[0]) for row in sorted(rows, key=lambda row: row.tags)),
        f"\n- `convert` passes the same {words:,} words at {round(words / convert.seconds, -4):,.0f} a second, "
        f"which is {fast.seconds / convert.seconds:.1f} times the speed of `fast`.",
        f"- On two threads `fast` is {fast.seconds / two_threads.seconds:.2f} times as quick, with the same output.",
        f"- A grid of 10,000 points plans in {planning_seconds(binary, work, set(cores[-2:])):.2f} s on two cores.\n",
    ]
    (work / "benchmark.md").write_text("\n".join(lines))
    (work / "benchmark.json").write_text(json.dumps([asdict(row) for row in rows], indent=2))
    plot = [parsers.PEER_PYTHON, parsers.HERE / "plot.py", work / "benchmark.json", work / "benchmark.svg"]
    subprocess.run(plot, check=True)
    print("\n".join(lines), f"The table and its plot are in {work}, as benchmark.md and benchmark.svg.", sep="\n")


if __name__ == "__main__":
    main()
