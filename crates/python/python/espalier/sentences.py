"""Tokens and sentences. A sentence holds its CoNLL-U, and makes words only when they are asked for."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, overload

from . import _native
from .chunks import noun_chunks
from .errors import Error
from .words import Word

_ESCAPES = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|"}


class Token(NamedTuple):
    """What stands in the text as one piece: a word, or a contraction of several."""

    form: str
    words: tuple[Word, ...]
    has_space_after: bool

    @property
    def is_divisible(self) -> bool:
        """Whether its words, side by side, spell it."""
        return "".join(word.form for word in self.words) == self.form


class NounChunk(NamedTuple):
    """A noun or a pronoun with its determiners and plain modifiers. `root` is the noun itself."""

    text: str
    root: Word
    words: tuple[Word, ...]


class Sentence(Sequence[Word]):
    """A sequence of words. In a notebook it shows as its tree."""

    def __init__(self, conllu: str, number: int = 1, source: str | None = None, start: int = 0) -> None:
        self._conllu, self._number, self._source, self._start = conllu, number, source, start

    @cached_property
    def tokens(self) -> tuple[Token, ...]:
        """The words, grouped as the text has them."""
        rows = (line.split("\t") for line in self._conllu.split("\n") if line[:1].isdigit())
        rows = (row for row in rows if "." not in row[0])
        tokens, cursor = [], self._start
        for row in rows:
            first, _, last = row[0].partition("-")
            parts = [next(rows) for _ in range(int(first), int(last) + 1)] if last else [row]
            places: Sequence[tuple[int | None, int | None]] = [(None, None)] * len(parts)
            if self._source is not None:
                whole = locate(self._source, _as_typed(row), cursor)
                places, cursor = _share(self._source, whole, [part[1] for part in parts]), whole[1]
            tokens.append(Token(row[1], tuple(map(_word, parts, places)), "SpaceAfter=No" not in row[9].split("|")))
        words = tuple(word for token in tokens for word in token.words)
        for word in words:
            word._words = words
        return tuple(tokens)

    @cached_property
    def words(self) -> tuple[Word, ...]:
        """The same as iterating over the sentence."""
        return tuple(word for token in self.tokens for word in token.words)

    @property
    def text(self) -> str:
        """The sentence as running text, with plain spaces."""
        recorded = self.comment("text")
        return recorded or "".join(token.form + " " * token.has_space_after for token in self.tokens).rstrip()

    @property
    def root(self) -> Word | None:
        """The word that has no head, or the first of several. None if the sentence has no tree."""
        return next((word for word in self.words if word.head == 0), None)

    @property
    def noun_chunks(self) -> tuple[NounChunk, ...]:
        """Its simple noun phrases, if its tags and labels are those of Universal Dependencies."""
        heads = [(word.head or word.id) - 1 for word in self.words]
        found = noun_chunks([word.upos or "" for word in self], heads, [word.deprel or "" for word in self])
        return tuple(
            NounChunk(self._spell(span), self.words[root], self.words[span.start : span.stop]) for span, root in found
        )

    def _spell(self, span: range) -> str:
        pieces = []
        for token in self.tokens:
            forms = [word.form for word in token.words if word.id - 1 in span]
            if forms:
                pieces += [
                    token.form if len(forms) == len(token.words) else " ".join(forms),
                    " " * token.has_space_after,
                ]
        return "".join(pieces[:-1])

    def comment(self, key: str) -> str | None:
        """The value of the comment `# key = value`, such as `sent_id`."""
        comments = (line[1:].partition("=") for line in self._conllu.split("\n") if line.startswith("#"))
        return next((value.strip(" ") for name, _, value in comments if name.strip() == key), None)

    def to_conllu(self) -> str:
        """Its lines of CoNLL-U, with the closing blank line."""
        return self._conllu

    def to_svg(self) -> str:
        """Its tree, as `espalier draw` draws it."""
        return _native.draw(self._conllu, self._number)

    def __len__(self) -> int:
        return len(self.words)

    @overload
    def __getitem__(self, index: int) -> Word: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Word]: ...
    def __getitem__(self, index: int | slice) -> Word | Sequence[Word]:
        return self.words[index]

    def __iter__(self) -> Iterator[Word]:
        return iter(self.words)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sentence) and (self._conllu, self.words) == (other._conllu, other.words)

    def __hash__(self) -> int:
        return hash(self._conllu)

    def __repr__(self) -> str:
        return f"<Sentence {self.text!r}>"

    def _repr_svg_(self) -> str | None:
        return drawing([self])


def drawing(sentences: Sequence[Sentence]) -> str | None:
    """None, for which a notebook shows the plain form, if a sentence has no tree or is too long to draw."""
    try:
        return (
            _native.draw("".join(sentence._conllu for sentence in sentences), sentences[0]._number)
            if sentences
            else None
        )
    except Error:
        return None


def _word(row: list[str], place: tuple[int | None, int | None]) -> Word:
    lemma, upos, xpos, feats, head, deprel, _, misc = [None if cell == "_" else cell for cell in row[2:10]]
    number = int(head) if head and head.isdecimal() else None
    return Word(
        int(row[0]), row[1], row[2] if row[1] == "_" else lemma, upos, xpos, feats, number, deprel, misc, *place
    )


def _as_typed(row: list[str]) -> str:
    """MISC keeps a token as it was typed, if its form differs from that."""
    _, has_item, rest = row[9].partition("SpacesInToken=")
    return re.sub(r"\\(u[0-9A-F]{4}|.)", _unescaped, rest.partition("|")[0]) if has_item else row[1]


def _unescaped(match: re.Match[str]) -> str:
    code = match[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPES.get(code, code)


def locate(text: str, written: str, cursor: int) -> tuple[int, int]:
    """The place of `written`, which may differ from the text in its spaces."""
    pieces = written.split(" ")
    start = text.index(pieces[0], cursor)
    for piece in pieces:
        cursor = text.index(piece, cursor) + len(piece)
    return start, cursor


def _share(text: str, token: tuple[int, int], forms: list[str]) -> list[tuple[int, int]]:
    """The places of a token's words."""
    start, end = token
    if len(forms) == 1 or "".join(forms) != text[start:end]:
        return [token] * len(forms)
    places = []
    for form in forms:
        places.append((start, start + len(form)))
        start += len(form)
    return places
