"""UDPipe 1 as a command, since its PyPI package is only a library.

udpipe_command.py train MODEL TRAIN TAGGER_OPTIONS PARSER_OPTIONS
udpipe_command.py parse MODEL INPUT OUTPUT gold|predicted
"""

import sys
from pathlib import Path

from ufal.udpipe import InputFormat, Model, Pipeline, ProcessingError, Sentence, Sentences, Trainer


def train(model: str, treebank: str, tagger: str, parser: str) -> None:
    reader, sentences, error = InputFormat.newConlluInputFormat(), Sentences(), ProcessingError()
    reader.setText(Path(treebank).read_text(encoding="utf-8"))
    while reader.nextSentence(sentence := Sentence(), error):
        sentences.append(sentence)
    trained = Trainer.train("morphodita_parsito", sentences, Sentences(), "none", tagger, parser, error)
    if error.occurred():
        sys.exit(error.message)
    Path(model).write_bytes(trained)


def parse(model: str, source: str, output: str, tags: str) -> None:
    loaded, error = Model.load(model), ProcessingError()
    tagger = Pipeline.NONE if tags == "gold" else Pipeline.DEFAULT
    pipeline = Pipeline(loaded, "conllu", tagger, Pipeline.DEFAULT, "conllu")
    parsed = pipeline.process(Path(source).read_text(encoding="utf-8"), error)
    if error.occurred():
        sys.exit(error.message)
    Path(output).write_text(parsed, encoding="utf-8")


if __name__ == "__main__":
    (train if sys.argv[1] == "train" else parse)(*sys.argv[2:])
