"""The figures that stand under the benchmark's table."""

import filecmp
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from measure import measure
from parsers import INPUT, PEER_PYTHON, PIPE
from texts import Shape
from timing import Entrant, race

LARGE_INPUT_BYTES = 100_000_000
GRID_OF_10000 = f"""corpus = "sample"
[[run]]
system = "desr"
grid = {{ epochs = {list(range(1, 101))}, margin = {list(range(100))} }}
"""


def on_large_input(fast: Entrant, cores: set[int], rounds: int) -> list[str]:
    """Sets `fast` against `convert`, and one thread against two."""
    copies = math.ceil(LARGE_INPUT_BYTES / sum(file.stat().st_size for file in fast.text))

    def variant(name: str, cores: set[int], *command: str | Path) -> Entrant:
        folder = fast.parser.folder.parent / name
        folder.mkdir(exist_ok=True)
        parser = replace(fast.parser, folder=folder, parse=[*command, INPUT])
        return Entrant(parser, fast.binary, cores, fast.text, copies)

    parse: list[str | Path] = [fast.binary, "parse", "--model", fast.parser.folder / fast.parser.model, "--threads"]
    one, two = variant("one-thread", fast.cores, *parse, "1"), variant("two-threads", cores, *parse, "2")
    # These share no lock and no memory, so they show what the machine's second core is worth.
    twins = variant("two-processes", cores, "sh", "-c", '"$@" > twin & "$@"; wait', "sh", *parse, "1")
    convert = variant("convert", fast.cores, fast.binary, "convert")
    race([convert, one, two, twins], rounds)
    if not filecmp.cmp(one.output, two.output, shallow=False):
        sys.exit("Two threads and one gave different parses.")
    speed = one.words_per_second
    return [
        f"On 100 MB, `convert` is {convert.words_per_second / speed:.1f} times as quick as `fast`.",
        f"Two threads parse it {two.words_per_second / speed:.2f} times as quickly as one, with the same output. "
        f"Two separate processes together reach {2 * twins.words_per_second / speed:.2f} times.",
    ]


def on_python(entrants: list[Entrant], rounds: int) -> list[str]:
    speeds = {
        entrant.parser.name: entrant.words_per_second for entrant in entrants if entrant.parser.shape is Shape.TEXT
    }
    if PIPE not in speeds:
        return []
    pipe = f"On raw text, Python's `pipe` has {speeds[PIPE] / speeds['fast']:.0%} of the command's speed"
    pipe += f", and {speeds[PIPE] / speeds['spaCy']:.0f} times spaCy's." if "spaCy" in speeds else "."
    turns = [(_import_seconds("espalier"), _import_seconds("spacy")) for _ in range(rounds)]
    ours, theirs = (1000 * min(seconds) for seconds in zip(*turns, strict=True))
    return [pipe, f"`import espalier` takes {ours:.0f} ms, and `import spacy` {theirs:,.0f} ms."]


def on_planning(binary: Path, work: Path, cores: set[int]) -> list[str]:
    (work / "grid.toml").write_text(GRID_OF_10000)
    plan = [str(binary), "sweep", "grid.toml", "--dry-run", "--store", "store"]
    seconds = min(measure(plan, work, cores).seconds for _ in range(3))
    return [f"A grid of 10,000 points plans in {seconds:.2f} s on two cores."]


def _import_seconds(package: str) -> float:
    code = f"from time import perf_counter as now; started = now(); import {package}; print(now() - started)"
    return float(subprocess.check_output([PEER_PYTHON, "-P", "-c", code]))
