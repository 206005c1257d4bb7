"""Reads, scores and compares treebanks, as the commands `convert`, `eval` and `compare` do."""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias, Unpack

from . import _native
from ._flags import Reading, StrPath, flags, reading_flags
from .documents import Doc, Sentence
from .errors import Error

Treebank: TypeAlias = StrPath | Doc | Sequence[Sentence | Doc]


class TemporaryFiles:
    """Gives the commands, which read files, a path for what is in memory."""

    def __init__(self, folder: str, keywords: Mapping[str, object]) -> None:
        self.folder = folder + os.sep
        self._reading = [name for name in keywords if name in Reading.__annotations__]

    def path_of(self, given: Treebank, name: str) -> str:
        if isinstance(given, str | os.PathLike):
            return os.fspath(given)
        if self._reading:
            raise TypeError(f"`{self._reading[0]}` is for files and cannot go with a Doc; pass it to espalier.read")
        parts = [given] if isinstance(given, Doc) else given
        if not isinstance(parts, Sequence) or not all(isinstance(own, Doc | Sentence) for own in parts):
            raise TypeError(f"a treebank is a path, a Doc, or a list of sentences or Docs, and not {given!r:.60}")
        Doc("".join(own.to_conllu() for own in parts)).save(self.folder + name)
        return self.folder + name


@contextmanager
def temporary_files(keywords: Mapping[str, object]) -> Iterator[TemporaryFiles]:
    """`keywords` are those of the call, some of which may be for the reader."""
    with tempfile.TemporaryDirectory(prefix="espalier-") as folder:
        try:
            yield TemporaryFiles(folder, keywords)
        except Error as error:
            error.args = (str(error).replace(folder + os.sep, ""),)
            raise


def read(path: StrPath, **reading: Unpack[Reading]) -> Doc:
    """Reads a file, a folder or a glob, in any format that the command reads.

    The keywords `format`, `encoding`, `columns`, `verbatim`, `quoted` and `head_rules` override the reader's guesses.
    """
    doc = Doc(_native.convert([*reading_flags(reading), "--", os.fspath(path)]))
    doc._sources = (os.path.abspath(path),)
    return doc


def evaluate(
    gold: Treebank,
    parsed: Treebank,
    *,
    convention: str = "conll18",
    confusion: bool = False,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Scores a parse against the gold trees. Each is a path, a `Doc`, or a list of sentences or documents.

    Returns what `espalier eval --json` prints: percentages under `las`, `uas` and so on, and the breakdowns.
    """
    options = flags(json=True, convention=convention, confusion=confusion) + reading_flags(reading)
    with temporary_files(reading) as files:
        return dict(
            json.loads(_native.evaluate([*options, "--", files.path_of(gold, "gold"), files.path_of(parsed, "parsed")]))
        )


def compare(
    gold: Treebank,
    *parses: Treebank,
    convention: str = "conll18",
    dev: Sequence[Treebank] = (),
    output: StrPath | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Tests, bounds and combines the parses of two or more parsers.

    `dev` is the gold dev trees and then each parser's parse of them, which weigh the votes. The combined parse is
    written to `output`. Returns what `espalier compare --json` prints, in which a `Doc` is named as in `parse-1`.
    """
    if len(parses) < 2:
        raise TypeError("compare takes the gold trees and at least two parses; to score one, use evaluate")
    options = flags(json=True, convention=convention, output=output) + reading_flags(reading)
    with temporary_files(reading) as files:
        paths = [files.path_of(own, f"parse-{number}") for number, own in enumerate(parses, start=1)]
        if dev:
            options += [
                "--dev",
                *(os.path.abspath(files.path_of(own, f"dev-{place}")) for place, own in enumerate(dev)),
            ]
        report = _native.compare([*options, "--", files.path_of(gold, "gold"), *paths])
    return dict(json.loads(report.replace(json.dumps(files.folder, ensure_ascii=False)[1:-1], "")))
