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
INPUT, OUTPUT = "input", "output.conllu"
# The name of `fast` when Python calls it.
PIPE = "pipe"
# The most accurate parser, which is `biaffine` with this encoder.
TEACHER, ROBERTA = "roberta", "FacebookAI/roberta-base"


@dataclass(frozen=True)
class Parser:
    """Its commands run in `folder`. `parse` reads INPUT, and writes OUTPUT or the standard output."""

    name: str
    shape: Shape
    folder: Path
    train: Command
    model: str
    parse: Command
    is_peer: bool = False
    # A slow one keeps its model from an earlier run, with its training time, and is timed on a part of the text.
    is_slow: bool = False
    # For a peer that stops training early, its authors' LAS after a full training, if they give one.
    is_trained_short: bool = False
    published_las: float | None = None


@dataclass(frozen=True)
class Treebank:
    train: Path
    dev: Path
    test: Path


def _folder(work: Path, name: str) -> Path:
    (work / name).mkdir(parents=True, exist_ok=True)
    return work / name


def install_peers() -> None:
    subprocess.run([sys.executable, ADAPTERS / "install.py"], check=True)


def install_package(source: Path) -> None:
    subprocess.run([PEER_PYTHON, "-m", "pip", "install", "--quiet", "--force-reinstall", source], check=True)


def maltparser(work: Path, data: Treebank) -> Parser:
    command: Command = [PEER_PYTHON, ADAPTERS / "malt_command.py"]
    learn, parse = [*command, "train", ".", data.train], [*command, "parse", ".", INPUT, OUTPUT, "--as-it-is"]
    folder = _folder(work, "maltparser")
    return Parser("MaltParser", Shape.TAGGED_LINES, folder, learn, "model.mco", parse, is_peer=True)


def udpipe(work: Path, data: Treebank) -> list[Parser]:
    command: Command = [PEER_PYTHON, ADAPTERS / "udpipe_command.py"]
    # Fewer iterations than its authors use, which does not change its speed.
    iterations = ["--tokeniser-epochs=10", "--tagger-iterations=2", "--parser-iterations=3"]
    learn, parse = [*command, "train", ".", data.train, *iterations], [*command, "parse", ".", INPUT, OUTPUT]
    gold = Parser("UDPipe 1", Shape.TAGGED, _folder(work, "udpipe"), learn, "model", parse, published_las=86.2)
    gold = replace(gold, is_peer=True, is_slow=True, is_trained_short=True)
    return [
        gold,
        replace(gold, shape=Shape.WORDS, parse=[*parse, "--tags=predicted"], published_las=81.1),
        replace(gold, shape=Shape.TEXT, parse=[*parse, "--text"], published_las=77.0),
    ]


def spacy(work: Path, data: Treebank) -> list[Parser]:
    command: Command = [PEER_PYTHON, ADAPTERS / "spacy_command.py"]
    learn = [*command, "train", ".", data.train, "--dev", data.dev, "--language=en", "--steps=4000"]
    parse = [*command, "parse", ".", INPUT, OUTPUT]
    words = Parser("spaCy", Shape.WORD_LINES, _folder(work, "spacy"), learn, "model-best", parse)
    words = replace(words, is_peer=True, is_slow=True, is_trained_short=True)
    return [words, replace(words, shape=Shape.TEXT, parse=[*parse, "--text"])]


def espalier(work: Path, binary: Path, data: Treebank, unlabelled: list[str]) -> list[Parser]:
    """`unlabelled` are the texts on which TEACHER teaches the others."""
    settings = {Shape.TAGGED: "tags=gold", Shape.WORDS: "tags=predicted", Shape.TEXT: "tokens=predicted"}

    def one(name: str, shape: Shape, *flags: str | Path) -> Parser:
        learn: Command = [binary, "train", "--train", data.train, "--dev", data.dev, "--model", "model", *flags]
        parse: Command = [binary, "parse", "--model", "model", "--threads", "1", INPUT]
        folder = _folder(work, f"{name}-{shape.value}".replace(" ", "-"))
        return Parser(name, shape, folder, [*learn, "--set", settings[shape]], "model", parse)

    systems = ["fast", "desr", "accurate"]
    linear = [one(system, shape, "--system", system) for shape in (Shape.TAGGED, Shape.WORDS) for system in systems]
    text = one("fast", Shape.TEXT, "--system", "fast")
    pipe = replace(text, name=PIPE, parse=[PEER_PYTHON, HERE / "pipe_command.py", "model", INPUT])

    roberta = _system("biaffine", f"encoder={ROBERTA}", "layers=10", "depth=3")
    teacher = replace(one(TEACHER, Shape.TEXT, *roberta), is_slow=True)
    texts = [part for name in unlabelled for part in ("--unlabelled", name)]
    teaching: Command = ["--teacher", teacher.folder / teacher.model, *texts]
    compact = _system("compact", f"embeddings={ROBERTA}")
    from_text = [
        one("compact", Shape.TEXT, *compact),
        teacher,
        one("taught compact", Shape.TEXT, *compact, "--set", "epochs=24", *teaching),
    ]
    # A model that reads text takes words too.
    from_words = [replace(parser, shape=Shape.WORDS) for parser in from_text]
    taught_fast = one("taught fast", Shape.WORDS, *_system("fast", "epochs=12", "table-bits=24", "folds=2"), *teaching)
    return [*linear, text, pipe, *from_words, *from_text, taught_fast]


def _system(name: str, *settings: str) -> Command:
    return ["--system", name, *(part for setting in settings for part in ("--set", setting))]
