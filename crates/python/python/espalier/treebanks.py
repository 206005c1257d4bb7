"""Reads, scores and compares treebanks, as the commands `convert`, `eval` and `compare` do."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, Unpack

from . import _native
from ._arguments import Reading, StrPath, full_reading
from .documents import Doc
from .sentences import Sentence

Treebank: TypeAlias = StrPath | Doc | Sequence[Sentence | Doc]


def native_treebank(given: Treebank, name: str) -> str | tuple[str, str]:
    """A path, or else CoNLL-U with the name that messages call it by."""
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    parts = [given] if isinstance(given, Doc) else given
    if not isinstance(parts, Sequence) or not all(isinstance(part, Doc | Sentence) for part in parts):
        raise TypeError(f"a treebank is a path, a Doc, or a list of sentences or Docs, and not {given!r:.60}")
    return name, "".join(part.to_conllu() for part in parts)


def _slicing(
    slices: Mapping[str, str] | None, train: Treebank | None
) -> tuple[list[tuple[str, str]], str | tuple[str, str] | None]:
    return list((slices or {}).items()), None if train is None else native_treebank(train, "train")


def read(path: StrPath, **reading: Unpack[Reading]) -> Doc:
    """Reads a file, a folder or a glob, in any format that the command reads.

    The keywords `format`, `encoding`, `columns`, `verbatim`, `quoted` and `head_rules` override the reader's guesses.
    """
    doc = Doc(_native.read(path, full_reading(reading)))
    doc._sources = (os.path.abspath(path),)
    return doc


def evaluate(
    gold: Treebank,
    parsed: Treebank,
    *,
    convention: str = "conll18",
    confusion: bool = False,
    partial: bool = False,
    malformed: str = "refuse",
    slices: Mapping[str, str] | None = None,
    train: Treebank | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Scores a parse against the gold trees. Each is a path, a `Doc`, or a list of sentences or documents.

    Returns what `espalier eval --json` prints: percentages under `las`, `uas` and so on, and the breakdowns.
    `slices` has an SQL expression for each name, and `train` gives them the column `train_count`.
    With `malformed="score"`, a file of broken output is scored as it stands.
    With `partial`, the gold trees may be half done.
    """
    sides = native_treebank(gold, "gold"), native_treebank(parsed, "parsed")
    options = {"convention": convention, "confusion": confusion, "partial": partial, "malformed": malformed}
    report = _native.evaluate(*sides, options, _slicing(slices, train), full_reading(reading))
    return dict(json.loads(report))


def compare(
    gold: Treebank,
    *parses: Treebank,
    convention: str = "conll18",
    dev: Sequence[Treebank] = (),
    output: StrPath | None = None,
    malformed: str = "refuse",
    slices: Mapping[str, str] | None = None,
    train: Treebank | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Tests, bounds and combines the parses of two or more parsers.

    `dev` is the gold dev trees and then each parser's parse of them, which weigh the votes. The combined parse is
    written to `output`. Returns what `espalier compare --json` prints, in which a `Doc` is named as in `parse-1`.
    `slices`, `train` and `malformed` are as in `evaluate`.
    """
    if len(parses) < 2:
        raise TypeError("compare takes the gold trees and at least two parses; to score one, use evaluate")
    if output is not None:
        inputs = (gold, *parses, *dev, train)
        sources = [source for given in inputs if isinstance(given, Doc) for source in given._sources]
        _native.check_output(output, sources)
    named = [native_treebank(parse, f"parse-{number}") for number, parse in enumerate(parses, start=1)]
    named_dev = [native_treebank(part, f"dev-{place}") for place, part in enumerate(dev)]
    options = {"convention": convention, "dev": named_dev, "output": output, "malformed": malformed}
    gold_side = native_treebank(gold, "gold")
    report = _native.compare(gold_side, named, options, _slicing(slices, train), full_reading(reading))
    return dict(json.loads(report))
