"""These tests run against the installed wheel; see scripts/check-python.sh."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import espalier

REPOSITORY = Path(__file__).resolve().parents[3]
SAMPLE = REPOSITORY / "crates/corpus/sample"
TRAIN, DEV, TEST = (SAMPLE / f"{part}.conllu" for part in ("train", "dev", "test"))
TINY_NETWORK = {"input_size": 32, "hidden_size": 24, "arc_size": 24, "label_size": 8}

needs_treebanks = pytest.mark.skipif("ESPALIER_DATA" not in os.environ, reason="needs real treebanks")
if "ESPALIER_DATA" in os.environ:
    # Each test runs in a folder of its own.
    os.environ["ESPALIER_DATA"] = os.path.abspath(os.environ["ESPALIER_DATA"])

AWKWARD_TEXTS = [
    "Raw text goes in. Trees come out.",
    "",
    "  \n ",
    "She can't see 👩‍👩‍👧‍👦 or 🇳🇴. The cafe\u0301 isn't open 😀!",
    "\ufeff  Leading\tspaces,\u00a0odd   ones.\r\n\r\nA new paragraph\nwith a break.\n\n\n",
    "the the the. the the. _ # text = 1",
    "A\u2028line\x85and\x0ccontrols\x1b here. 𝒜𝒷 שלום 你好。",  # noqa: RUF001
]


def command(*arguments, stdin=None):
    """With ESPALIER_BINARY, the program that cargo built, which shares nothing with the wheel but its source."""
    program = os.environ.get("ESPALIER_BINARY") or Path(sys.executable).with_name("espalier")
    given = None if stdin is None else stdin.encode()
    return subprocess.run([program, *arguments], input=given, stdout=subprocess.PIPE, check=True).stdout.decode()


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ESPALIER_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def model():
    return espalier.train("fast", TRAIN, dev=DEV, tokens="predicted")


@pytest.fixture(scope="session")
def tagged_model():
    return espalier.train("desr", TRAIN, order=1)


@pytest.fixture(scope="session")
def contracting_model(tmp_path_factory):
    """It knows one contraction that its words spell, and one that they do not."""
    lines = """
1 Wir _ PRON _ _ 2 nsubj _ _
2-3 gehn's _ _ _ _ _ _ _ _
2 gehn _ VERB _ _ 0 root _ _
3 's _ PRON _ _ 2 obj _ _
4-5 zum _ _ _ _ _ _ _ _
4 zu _ ADP _ _ 6 case _ _
5 dem _ DET _ _ 6 det _ _
6 Markt _ NOUN _ _ 2 obl _ SpaceAfter=No
7 . _ PUNCT _ _ 2 punct _ _

"""
    path = tmp_path_factory.mktemp("contractions") / "train.conllu"
    path.write_text(lines.lstrip().replace(" ", "\t") * 60)
    return espalier.train("fast", path, tokens="predicted")


@pytest.fixture(scope="session")
def prose():
    return command("convert", TRAIN, "--to", "text")
