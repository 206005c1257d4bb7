"""Reads, scores and compares treebanks, as the commands `convert`, `eval` and `compare` do."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, TypeAlias, Unpack

from . import _native
from ._flags import Reading, StrPath, flags, reading_flags
from .documents import Doc

Treebank: TypeAlias = StrPath | Doc


class _Saveable(Protocol):
    def save(self, path: StrPath) -> None: ...


@contextmanager
def as_files() -> Iterator[Callable[[StrPath | _Saveable, str], str]]:
    """Gives a function from a path or an object to a path. An object is saved for the time, under the given name."""
    with tempfile.TemporaryDirectory(prefix="espalier-") as folder:

        def path_of(given: StrPath | _Saveable, name: str) -> str:
            if not hasattr(given, "save"):
                return os.fspath(given)
            given.save(os.path.join(folder, name))
            return os.path.join(folder, name)

        yield path_of


def read(path: StrPath, **reading: Unpack[Reading]) -> Doc:
    """Reads a file, a folder or a glob, in any format that the command reads.

    The keywords `format`, `encoding`, `columns`, `verbatim`, `quoted` and `head_rules` override the reader's guesses.
    """
    return Doc(_native.convert([*reading_flags(reading), "--", os.fspath(path)]))


def evaluate(
    gold: Treebank,
    parsed: Treebank,
    *,
    convention: str = "conll18",
    confusion: bool = False,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Scores a parse against the gold trees. Each is a path or a `Doc`.

    Returns what `espalier eval --json` prints: percentages under `las`, `uas` and so on, and the breakdowns.
    """
    options = flags(json=True, convention=convention, confusion=confusion) + reading_flags(reading)
    with as_files() as path_of:
        return dict(json.loads(_native.evaluate([*options, "--", path_of(gold, "gold"), path_of(parsed, "parsed")])))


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
    options = flags(json=True, convention=convention, output=output) + reading_flags(reading)
    with as_files() as path_of:
        paths = [path_of(own, f"parse-{number}") for number, own in enumerate(parses, start=1)]
        if dev:
            options += ["--dev", *(os.path.abspath(path_of(own, f"dev-{place}")) for place, own in enumerate(dev))]
        report = _native.compare([*options, "--", path_of(gold, "gold"), *paths])
    for own, path in zip(parses, paths, strict=True):
        if isinstance(own, Doc):
            report = report.replace(json.dumps(path, ensure_ascii=False)[1:-1], os.path.basename(path))
    return dict(json.loads(report))
