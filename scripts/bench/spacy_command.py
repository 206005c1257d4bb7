"""spaCy's parser as a command that reads word lines and writes them with their heads.

spacy_command.py MODEL INPUT OUTPUT
"""

import sys
from pathlib import Path

import spacy
from spacy.tokens import Doc


def parse(model: str, source: str, output: str) -> None:
    nlp = spacy.load(model)
    blocks = Path(source).read_text(encoding="utf-8").strip("\n").split("\n\n")
    sentences = [[line.split("\t") for line in block.split("\n")] for block in blocks]
    # Without its sentence starts, spaCy would choose its own.
    docs = (Doc(nlp.vocab, [row[1] for row in rows], sent_starts=[row[0] == "1" for row in rows]) for rows in sentences)
    with Path(output).open("w", encoding="utf-8") as file:
        for rows, doc in zip(sentences, nlp.pipe(docs), strict=True):
            for row, token in zip(rows, doc, strict=True):
                row[6:8] = ["0", "root"] if token.head == token else [str(token.head.i + 1), token.dep_]
                file.write("\t".join(row) + "\n")
            file.write("\n")


if __name__ == "__main__":
    parse(*sys.argv[1:])
