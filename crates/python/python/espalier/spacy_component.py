"""The spaCy component `espalier`. spaCy finds it through this package's entry points."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import spacy.tokens
from spacy.language import Language
from spacy.scorer import Scorer
from spacy.training import Example
from spacy.util import minibatch, raise_error

from .documents import Doc
from .errors import SettingError
from .models import Model, load
from .spacy_bridge import annotate, chunk_spans
from .words import Word

_MODEL_FILE = "espalier.model"


class Component:
    """Tags, lemmatises and parses.

    A model that reads running text finds its own tokens and sentences, and makes a new document of them, so the
    component belongs first in the pipeline. With `keep_tokens`, or with any other model, it annotates spaCy's tokens,
    and an earlier component must have marked the sentences.
    """

    def __init__(self, name: str, model: str | None, corpus: str | None, keep_tokens: bool) -> None:
        self.name = name
        self._error_handler: Callable[..., object] = raise_error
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
        parser = self.parser
        for batch in minibatch(docs, batch_size):  # type: ignore[no-untyped-call]
            try:
                parses = list(parser.pipe([self._input(doc) for doc in batch], batch_size=batch_size))
            except Exception:
                yield from self._one_at_a_time(batch)
            else:
                yield from map(self._merge, batch, parses)

    def _one_at_a_time(self, docs: list[spacy.tokens.Doc]) -> Iterator[spacy.tokens.Doc]:
        """So that the error handler gets only the documents that are at fault."""
        for doc in docs:
            try:
                parsed = self(doc)
            except Exception as error:
                self._error_handler(self.name, self, [doc], error)
            else:
                yield parsed

    def set_error_handler(self, error_handler: Callable[..., object]) -> None:
        self._error_handler = error_handler

    def get_error_handler(self) -> Callable[..., object]:
        return self._error_handler

    def score(self, examples: Iterable[Example], **_: object) -> dict[str, Any]:
        """The scores of spaCy's own components, for `nlp.evaluate`."""
        examples = list(examples)
        scores = Scorer.score_spans(examples, "sents", has_annotation=lambda doc: doc.has_annotation("SENT_START"))
        for attribute in ("tag", "pos", "lemma"):
            scores |= Scorer.score_token_attr(examples, attribute)
        scores |= Scorer.score_token_attr(examples, "morph", getter=lambda token, _: str(token.morph) or 0)
        return scores | Scorer.score_deps(examples, "dep", getter=_plain_label, ignore_labels=("p", "punct"))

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


def _plain_label(token: spacy.tokens.Token, _: str) -> str:
    return token.dep_.partition(":")[0].lower()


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
    # A document that comes back from another process or from a file takes these from its vocabulary.
    nlp.vocab.get_noun_chunks = chunk_spans  # type: ignore[assignment]
    return Component(name, model, corpus, keep_tokens)
