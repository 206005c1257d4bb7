"""CoNLL-U without its comments, ranges and empty nodes, which MaltParser and spaCy refuse."""

from collections.abc import Iterable
from pathlib import Path

Sentence = list[list[str]]


def read(path: Path) -> list[Sentence]:
    blocks = path.read_text(encoding="utf-8").split("\n\n")
    rows = ((line.split("\t") for line in block.split("\n")) for block in blocks)
    sentences = ([cells for cells in lines if cells[0].isdigit()] for lines in rows)
    return [sentence for sentence in sentences if sentence]


def write(sentences: Iterable[Sentence], path: Path) -> Path:
    with path.open("w", encoding="utf-8") as file:
        for sentence in sentences:
            file.writelines("\t".join([*cells[:8], "_", "_"]) + "\n" for cells in sentence)
            file.write("\n")
    return path
