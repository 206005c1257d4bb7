"""The spaCy component `espalier`. spaCy finds it through this package's entry points."""

import itertools
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

import spacy.tokens
from spacy.language import Language

from .documents import Doc
from .errors import SettingError
from .models import Model, load
from .sentences import Word
from .spacy_bridge import annotate

_MODEL_FILE = "espalier.model"


class Component:
    """Tags, lemmatises and parses.

    A model that reads running text finds its own tokens and sentences, and makes a new document of them, so the
    component belongs first in the pipeline. With `keep_tokens`, or with any other model, it annotates spaCy's tokens,
    and an earlier component must have marked the sentences.
    """

    def __init__(self, model: str | None, corpus: str | None, keep_tokens: bool) -> None:
        self._path, self._corpus, self._keep_tokens = model, corpus, keep_tokens

    @cached_property
    def parser(self) -> Model:
        """Loaded late, since a saved pipeline brings its own copy. spaCy would read any attribute called `model`."""
        if (self._path is None) == (self._corpus is None):
            raise SettingError('the espalier component needs config={"model": PATH} or config={"corpus": NAME}')
        model = load(self._path, corpus=self._corpus)
        if model.settings.get("k_best", 1) > 1:
            raise SettingError("a spaCy document holds one tree for each sentence; save the model with k_best=1")
        return model

    def __call__(self, doc: spacy.tokens.Doc) -> spacy.tokens.Doc:
        return self._merge(doc, self.parser(self._input(doc)))

    def pipe(self, docs: Iterable[spacy.tokens.Doc], *, batch_size: int = 1000) -> Iterator[spacy.tokens.Doc]:
        originals, copies = itertools.tee(docs)
        for parsed in self.parser.pipe(map(self._input, copies), batch_size=batch_size):
            yield self._merge(next(originals), parsed)

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(exist_ok=True)
        self.parser.save(Path(path) / _MODEL_FILE)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        self.parser = load(Path(path) / _MODEL_FILE)
        return self

    def _input(self, doc: spacy.tokens.Doc) -> str | list[list[str]]:
        if self.parser.reads_text and not self._keep_tokens:
            return str(doc.text)
        return [[token.text for token in tokens] for tokens in _sentences(doc)]

    def _merge(self, doc: spacy.tokens.Doc, parsed: Doc) -> spacy.tokens.Doc:
        if parsed.text is not None:
            new = parsed.to_spacy(doc.vocab)
            # `_context` is what `nlp.pipe(..., as_tuples=True)` carries along.
            new.user_data, new.cats, new._context = doc.user_data, doc.cats, doc._context
            return new
        words: list[Word | None] = [None] * len(doc)
        heads = [max(index - 1, 0) for index in range(len(doc))]
        for tokens, sentence in zip(_sentences(doc), parsed.sentences, strict=True):
            for token, word in zip(tokens, sentence, strict=True):
                words[token.i], heads[token.i] = word, tokens[(word.head or word.id) - 1].i
        # Spaces before the first word join its sentence.
        if words and words[0] is None:
            heads[0] = next((index for index, word in enumerate(words) if word), 0)
        annotate(doc, words, heads)
        return doc


def _sentences(doc: spacy.tokens.Doc) -> list[list[spacy.tokens.Token]]:
    """Without their white space."""
    if not doc.has_annotation("SENT_START"):
        raise SettingError(
            'spaCy\'s tokens need sentences: put nlp.add_pipe("sentencizer") before the espalier component'
        )
    sentences = ([token for token in sentence if not token.is_space] for sentence in doc.sents)
    return [tokens for tokens in sentences if tokens]


@Language.factory(
    "espalier",
    default_config={"model": None, "corpus": None, "keep_tokens": False},
    assigns=["token.lemma", "token.pos", "token.tag", "token.morph", "token.head", "token.dep", "doc.sents"],
    retokenizes=True,
)
def make(nlp: Language, name: str, model: str | None, corpus: str | None, keep_tokens: bool) -> Component:
    """`model` is the path of a model file. `corpus` names a treebank instead, as in `espalier.load`."""
    return Component(model, corpus, keep_tokens)
