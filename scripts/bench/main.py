"""Runs Espalier beside MaltParser, UDPipe 1 and spaCy. docs/benchmark.md has the method.

It needs Linux, Java and GNU time. The first run also trains every parser, which takes about three hours.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

import notes
import parsers
from parsers import Parser, Treebank
from timing import Entrant, race
from training import model_bytes, train

REPOSITORY = Path(__file__).resolve().parents[2]
HEADINGS = "Parser|Input|LAS, EWT|LAS, GUM|Words/s|Times Malt|Start-up, ms|Training, s|Memory, MB|Model, MB"
INPUTS = ["gold tags", "words", "raw text"]


@dataclass(frozen=True)
class Row:
    name: str
    given: str
    is_peer: bool
    is_trained_short: bool
    published_las: float | None
    las_ewt: float
    las_gum: float
    words_per_second: float
    start_up_seconds: float
    training_seconds: float
    peak_bytes: int
    model_bytes: int

    @staticmethod
    def of(entrant: Entrant, training_seconds: float, ewt: Treebank, gum: Treebank) -> "Row":
        parser = entrant.parser
        return Row(
            name=parser.name,
            given=parser.shape.given,
            is_peer=parser.is_peer,
            is_trained_short=parser.is_trained_short,
            published_las=parser.published_las,
            las_ewt=entrant.las(ewt.test),
            las_gum=entrant.las(gum.test),
            words_per_second=entrant.words_per_second,
            start_up_seconds=entrant.start_up_seconds,
            training_seconds=training_seconds,
            peak_bytes=entrant.peak_bytes,
            model_bytes=model_bytes(parser),
        )

    def markdown(self, malt: "Row") -> str:
        name = self.name + ", trained short" * self.is_trained_short if self.is_peer else f"`{self.name}`"
        ratio = self.words_per_second / malt.words_per_second
        return (
            f"| {name} | {self.given} | {self.las_ewt:.2f} "
            f"| {self.las_gum:.2f} | {round(self.words_per_second, -2):,.0f} "
            f"| {ratio:.{1 if ratio >= 1 else 2}f} | {1000 * self.start_up_seconds:,.0f} "
            f"| {self.training_seconds:,.0f} | {self.peak_bytes / 1e6:,.0f} | {self.model_bytes / 1e6:.1f} |"
        )


def treebank(binary: Path, work: Path, corpus: str) -> Treebank:
    """From $ESPALIER_DATA, or else downloaded."""
    subprocess.run([binary, "data", "fetch", corpus], check=True)
    folders = [Path(os.environ.get("ESPALIER_DATA", work / "data")).resolve() / corpus, work / "data" / corpus]
    names = [f"{corpus}-ud-{part}.conllu" for part in ("train", "dev", "test")]
    return Treebank(*(next(folder / name for folder in folders if (folder / name).exists()) for name in names))


def options() -> argparse.Namespace:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("--binary", type=Path, default=REPOSITORY / "target/release/espalier")
    command.add_argument("--package", type=Path, default=REPOSITORY, help="the Python package: a checkout or a wheel")
    command.add_argument("--work", type=Path, default=REPOSITORY / "target/bench", help="for models and results")
    command.add_argument("--rounds", type=int, default=5, choices=range(1, 100), metavar="N")
    command.add_argument("--keep-models", action="store_true", help="train only what has no model yet")
    command.add_argument("--only", nargs="+", metavar="NAME", help="the parsers to run beside MaltParser and fast")
    command.add_argument("--unlabelled", nargs="+", type=Path, default=[], help="more text to teach on, beside en_gum")
    return command.parse_args()


def chosen(every: list[Parser], names: list[str] | None) -> list[Parser]:
    known = {parser.name for parser in every}
    wanted = known if names is None else {"MaltParser", "fast", *names}
    if not wanted <= known:
        sys.exit(f"--only takes any of: {', '.join(sorted(known))}")
    # A student needs its teacher.
    wanted |= {parsers.TEACHER for name in wanted if name.startswith("taught")}
    return [parser for parser in every if parser.name in wanted]


def main() -> None:
    given, cores = options(), sorted(os.sched_getaffinity(0))
    if len(cores) < 2 or not all(map(shutil.which, ["java", "time"])):
        sys.exit("The benchmark needs two cores, java and GNU time.")
    binary, work, one_core, two_cores = given.binary.resolve(), given.work.resolve(), {cores[-1]}, set(cores[-2:])
    work.mkdir(parents=True, exist_ok=True)
    # Training must not find its stages in the user's store.
    os.environ["ESPALIER_CACHE"] = str(work)
    ewt, gum = treebank(binary, work, "en_ewt"), treebank(binary, work, "en_gum")
    parsers.install_peers()
    peers = [parsers.maltparser(work, ewt), *parsers.udpipe(work, ewt), *parsers.spacy(work, ewt)]
    unlabelled = ["en_gum", *(str(path.resolve()) for path in given.unlabelled)]
    entrants = [
        Entrant(parser, binary, one_core, [gum.test] if parser.is_slow else [gum.train, gum.dev, gum.test])
        for parser in chosen(peers + parsers.espalier(work, binary, ewt, unlabelled), given.only)
    ]
    if any(entrant.parser.name == parsers.PIPE for entrant in entrants):
        parsers.install_package(given.package.resolve())
    # Parsers that share a folder share its model.
    by_folder = {entrant.parser.folder: entrant.parser for entrant in entrants}
    training = {folder: train(parser, one_core, keep=given.keep_models) for folder, parser in by_folder.items()}
    race(entrants, given.rounds)
    fast = next(entrant for entrant in entrants if entrant.parser.name == "fast")
    remarks = notes.on_large_input(fast, two_cores, given.rounds) + notes.on_python(entrants, given.rounds)
    remarks += notes.on_planning(binary, work, two_cores)

    rows = [Row.of(entrant, training[entrant.parser.folder], ewt, gum) for entrant in entrants]
    lines = [
        f"| {HEADINGS.replace('|', ' | ')} |\n|---|---|{'--:|' * 8}",
        *(row.markdown(rows[0]) for row in sorted(rows, key=lambda row: INPUTS.index(row.given))),
        "",
        *(f"- {remark}" for remark in remarks),
        "",
    ]
    (work / "benchmark.md").write_text("\n".join(lines))
    (work / "benchmark.json").write_text(json.dumps([asdict(row) for row in rows], indent=2))
    plot = [parsers.PEER_PYTHON, parsers.HERE / "plot.py", work / "benchmark.json", work / "benchmark.svg"]
    subprocess.run(plot, check=True)
    print("\n".join(lines), f"The table and its plot are in {work}, as benchmark.md and benchmark.svg.", sep="\n")


if __name__ == "__main__":
    main()
