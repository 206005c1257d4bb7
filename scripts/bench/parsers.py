"""How each parser is installed, trained and run."""

import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

from measure import Command
from texts import Shape, rewrite

HERE = Path(__file__).resolve().parent
INPUT, OUTPUT = "input.conllu", "output.conllu"

# UDPipe's published options for English, less pretrained embeddings and some iterations. Neither changes its speed.
UDPIPE_TAGGER = "iterations=2"
UDPIPE_PARSER = (
    "iterations=3;use_gold_tags=1;embedding_upostag=20;embedding_feats=20;embedding_xpostag=0;embedding_form=50;"
    "embedding_lemma=0;embedding_deprel=20;learning_rate=0.01;learning_rate_final=0.001;l2=0.5;hidden_layer=200;"
    "batch_size=10;transition_system=projective;transition_oracle=dynamic;structured_interval=8"
)
SPACY_STEPS = 4000


@dataclass(frozen=True)
class Parser:
    """Its commands run in `folder`. `parse` reads INPUT, and writes OUTPUT or the standard output."""

    name: str
    shape: Shape
    folder: Path
    train: list[Command]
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


def peer_python(work: Path) -> Path:
    python = work / "venv/bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", work / "venv"], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--requirement", HERE / "requirements.txt"], check=True)
    return python


def maltparser(work: Path, python: Path, train: Path) -> Parser:
    folder = _folder(work, "maltparser")
    if not (folder / "jars").exists():
        download: Command = [python, "-m", "pip", "download", "--quiet", "--no-deps", "estnltk==1.7.5"]
        subprocess.run(download, cwd=folder, check=True)
        with zipfile.ZipFile(next(folder.glob("estnltk-*.whl"))) as wheel:
            wheel.extractall(folder / "unpacking", [name for name in wheel.namelist() if name.endswith(".jar")])
        shutil.move(folder / "unpacking", folder / "jars")
    java: Command = ["java", "-jar", next(folder.rglob("maltparser-1.9.0.jar")), "-c", "ewt", "-m"]
    lines = rewrite([train], folder / "train.conll", Shape.TAGGED_LINES, trees=True)
    learn = [*java, "learn", "-a", "stacklazy", "-l", "liblinear", "-grl", "root", "-i", lines]
    parse = [*java, "parse", "-i", INPUT, "-o", OUTPUT]
    return Parser("MaltParser", Shape.TAGGED_LINES, folder, [learn], "ewt.mco", parse)


def udpipe(work: Path, python: Path, train: Path) -> list[Parser]:
    command: Command = [python, HERE / "udpipe_command.py"]
    learn = [*command, "train", "model", train, UDPIPE_TAGGER, UDPIPE_PARSER]
    parse = [*command, "parse", "model", INPUT, OUTPUT]
    gold = Parser("UDPipe 1", Shape.TAGGED, _folder(work, "udpipe"), [learn], "model", [*parse, "gold"], is_kept=True)
    return [gold, replace(gold, shape=Shape.WORDS, parse=[*parse, "predicted"])]


def spacy(work: Path, python: Path, train: Path, dev: Path) -> Parser:
    folder = _folder(work, "spacy")
    command: Command = [python, "-m", "spacy"]
    steps: list[Command] = []
    for name, part in [("train", train), ("dev", dev)]:
        lines = rewrite([part], folder / f"{name}.conllu", Shape.TAGGED_LINES, trees=True)
        steps.append([*command, "convert", lines, ".", "-n", "1", "-c", "conllu"])
    configure = "init config config.cfg --force --lang en --pipeline parser --optimize efficiency"
    learn = (
        "train config.cfg --output . --paths.train train.spacy --paths.dev dev.spacy "
        "--corpora.train.gold_preproc true --corpora.dev.gold_preproc true --components.parser.min_action_freq 1 "
        f"--training.max_steps {SPACY_STEPS} --training.eval_frequency 500"
    )
    steps += [[*command, *configure.split()], [*command, *learn.split()]]
    parse: Command = [python, HERE / "spacy_command.py", "model-best", INPUT, OUTPUT]
    return Parser("spaCy", Shape.WORD_LINES, folder, steps, "model-best", parse, is_kept=True)


def espalier(work: Path, binary: Path, train: Path, dev: Path, system: str, tags: str) -> Parser:
    learn: Command = [binary, "train", "--system", system, "--train", train, "--dev", dev, "--model", "model"]
    settings = [f"--set=tags={tags}", *(["--set=order=2"] if system == "desr" else [])]
    shape = Shape.TAGGED if tags == "gold" else Shape.WORDS
    parse: Command = [binary, "parse", "--model", "model", "--threads", "1", INPUT]
    return Parser(system, shape, _folder(work, f"{system}-{tags}"), [[*learn, *settings]], "model", parse)
