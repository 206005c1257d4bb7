"""How each parser is trained and run."""

import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from measure import Command
from texts import Shape

HERE = Path(__file__).resolve().parent
ADAPTERS = HERE.parent / "peers"
PEER_PYTHON = HERE.parents[1] / "target/peers/bin/python"
INPUT, OUTPUT = "input.conllu", "output.conllu"


@dataclass(frozen=True)
class Parser:
    """Its commands run in `folder`. `parse` reads INPUT, and writes OUTPUT or the standard output."""

    name: str
    shape: Shape
    folder: Path
    train: Command
    model: str
    parse: Command
    # Whether a model from an earlier run will do. Those of the slow trainers are kept, with their training times.
    is_kept: bool = False

    @property
    def tags(self) -> str:
        return "gold" if self.shape in (Shape.TAGGED, Shape.TAGGED_LINES) else "predicted"


def _folder(work: Path, name: str) -> Path:
    (work / name).mkdir(parents=True, exist_ok=True)
    return work / name


def install_peers() -> None:
    subprocess.run([sys.executable, ADAPTERS / "install.py"], check=True)


def maltparser(work: Path, train: Path) -> Parser:
    command: Command = [PEER_PYTHON, ADAPTERS / "malt_command.py"]
    learn, parse = [*command, "train", ".", train], [*command, "parse", ".", INPUT, OUTPUT, "--as-it-is"]
    return Parser("MaltParser", Shape.TAGGED_LINES, _folder(work, "maltparser"), learn, "model.mco", parse)


def udpipe(work: Path, train: Path) -> list[Parser]:
    command: Command = [PEER_PYTHON, ADAPTERS / "udpipe_command.py"]
    # Fewer iterations than its authors use, which does not change its speed.
    learn = [*command, "train", ".", train, "--tagger-iterations=2", "--parser-iterations=3"]
    parse = [*command, "parse", ".", INPUT, OUTPUT]
    gold = Parser("UDPipe 1", Shape.TAGGED, _folder(work, "udpipe"), learn, "model", parse, is_kept=True)
    return [gold, replace(gold, shape=Shape.WORDS, parse=[*parse, "--tags=predicted"])]


def spacy(work: Path, train: Path, dev: Path) -> Parser:
    command: Command = [PEER_PYTHON, ADAPTERS / "spacy_command.py"]
    learn = [*command, "train", ".", train, "--dev", dev, "--language=en", "--steps=4000"]
    parse = [*command, "parse", ".", INPUT, OUTPUT]
    return Parser("spaCy", Shape.WORD_LINES, _folder(work, "spacy"), learn, "model-best", parse, is_kept=True)


def espalier(work: Path, binary: Path, train: Path, dev: Path, system: str, tags: str) -> Parser:
    learn: Command = [binary, "train", "--system", system, "--train", train, "--dev", dev, "--model", "model"]
    settings = [f"--set=tags={tags}", *(["--set=order=2"] if system == "desr" else [])]
    shape = Shape.TAGGED if tags == "gold" else Shape.WORDS
    parse: Command = [binary, "parse", "--model", "model", "--threads", "1", INPUT]
    return Parser(system, shape, _folder(work, f"{system}-{tags}"), [*learn, *settings], "model", parse)
