"""Espalier's trees as spaCy's documents."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import spacy
import spacy.tokens
from spacy.language import Language
from spacy.parts_of_speech import IDS as UNIVERSAL_TAGS
from spacy.vocab import Vocab

from .chunks import noun_chunks
from .sentences import Sentence
from .words import Word


@dataclass
class _Piece:
    """A spaCy token to be. One with no word is white space."""

    text: str
    head: int
    word: Word | None = None
    has_space: bool = False


def to_spacy(sentences: Sequence[Sentence], text: str | None, nlp: Language | Vocab | None) -> spacy.tokens.Doc:
    pieces: list[_Piece] = []
    cursor = 0
    for sentence in sentences:
        cursor = _add_sentence(sentence, text, cursor, pieces)
    _add_spaces((text or "")[cursor:], pieces)
    # Spaces before the first word join its sentence.
    if len(pieces) > 1 and pieces[0].word is None:
        pieces[0].head = 1

    vocab = nlp if isinstance(nlp, Vocab) else (spacy.blank("xx") if nlp is None else nlp).vocab
    converted = spacy.tokens.Doc(
        vocab, words=[piece.text for piece in pieces], spaces=[piece.has_space for piece in pieces]
    )
    annotate(converted, [piece.word for piece in pieces], [piece.head for piece in pieces])
    return converted


def annotate(doc: spacy.tokens.Doc, words: list[Word | None], heads: list[int]) -> None:
    """Gives each token the tags of its word, if it is no space, and the head at this index."""
    if not words:
        return
    for token, word in zip(doc, words, strict=True):
        if word is None:
            token.pos_, token.tag_, token.lemma_ = "SPACE", "_SP", token.text
            continue
        token.lemma_, token.tag_ = word.lemma or token.lemma_, word.xpos or token.tag_
        token.pos_ = word.upos if word.upos and word.upos in UNIVERSAL_TAGS else token.pos_
        # Older treebanks have features with no names, which spaCy cannot hold.
        features = "|".join(feature for feature in (word.feats or "").split("|") if feature.count("=") == 1)
        token.set_morph(features)  # type: ignore[attr-defined]
    if any(word and word.head is None for word in words):
        return
    # Setting one head at a time would make spaCy go through the whole document for each.
    arcs: Any = doc.to_array(["HEAD", "DEP"])
    for index, (word, head) in enumerate(zip(words, heads, strict=True)):
        label = "ROOT" if head == index else (word and word.deprel) or "dep"
        arcs[index] = (head - index) % 2**64, doc.vocab.strings.add(label)
    doc.from_array(["HEAD", "DEP"], arcs)
    doc.noun_chunks_iterator = chunk_spans  # type: ignore[attr-defined]


def chunk_spans(part: spacy.tokens.Doc | spacy.tokens.Span) -> Iterator[tuple[int, int, int]]:
    """What spaCy asks for `noun_chunks`, since its own rules for English expect other labels."""
    doc = part.doc
    if not doc.has_annotation("DEP"):
        raise ValueError("noun_chunks needs a parsed document")
    # White space is passed over as punctuation is.
    labels = ["punct" if token.is_space else token.dep_ for token in doc]
    for span, _ in noun_chunks([token.pos_ for token in doc], [token.head.i for token in doc], labels):
        if len(part) and part[0].i <= span.start and span.stop <= part[-1].i + 1:
            yield span.start, span.stop, doc.vocab.strings.add("NP")


def _add_sentence(sentence: Sentence, text: str | None, cursor: int, pieces: list[_Piece]) -> int:
    """Returns where the sentence ends in the text.

    spaCy's tokens must spell the text, so a contraction that its words do not spell is one token. The word in it that
    is nearest to the root speaks for it, which keeps the tree a tree.
    """
    first, place_of = len(pieces), dict[int, int]()
    for token in sentence.tokens:
        is_divided = token.is_divisible and (text is None or len({part.start for part in token.words}) > 1)
        for words in [(word,) for word in token.words] if is_divided else [token.words]:
            word = words[0] if len(words) == 1 else min(words, key=lambda part: _depth(part, sentence))
            written = word.form if is_divided else token.form
            if text is not None:
                _add_spaces(text[cursor : word.start], pieces)
                written, cursor = text[word.start : word.end], word.end or 0
            place_of |= {part.id: len(pieces) for part in words}
            pieces.append(_Piece(written, len(pieces), word))
        pieces[-1].has_space = text is None and token.has_space_after
    for piece in pieces[first:]:
        if piece.word and piece.word.head:
            piece.head = place_of.get(piece.word.head, piece.head)
    return cursor


def _add_spaces(spaces: str, pieces: list[_Piece]) -> None:
    """As spaCy has them: one space belongs to the token before, and any more are a token that hangs on that one."""
    if pieces and spaces.startswith(" "):
        pieces[-1].has_space, spaces = True, spaces[1:]
    if spaces:
        pieces.append(_Piece(spaces, max(len(pieces) - 1, 0)))


def _depth(word: Word, sentence: Sentence) -> int:
    depth = 0
    # A file may have a cycle.
    while word.head and word.head <= len(sentence) and depth < len(sentence):
        word, depth = sentence[word.head - 1], depth + 1
    return depth
