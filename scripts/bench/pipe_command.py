"""Parses running text through the Python package, a paragraph to a document: pipe_command.py MODEL INPUT"""

import sys
from pathlib import Path

import espalier


def parse(model: str, text: str) -> None:
    paragraphs = Path(text).read_text(encoding="utf-8").split("\n\n")
    for doc in espalier.load(model).pipe(paragraphs, threads=1):
        sys.stdout.buffer.write(doc.to_conllu().encode())


if __name__ == "__main__":
    parse(*sys.argv[1:])
