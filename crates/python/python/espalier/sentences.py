"""Words, tokens and sentences. A sentence holds its CoNLL-U, and makes words only when they are asked for."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, overload

from . import _native
from .errors import Error


class Word(NamedTuple):
    """A word with its CoNLL-U columns. A column that is blank is None.

    `id` counts from 1 in each sentence. `head` is the `id` of the word's head, or 0 for a root.

    If the document was parsed from a string, `text[word.start:word.end]` is the word as it was typed. Words that
    cannot be told apart in their token, such as German "zu" and "dem" in "zum", each have the whole token's place.
    """

    id: int
    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None
    head: int | None
    deprel: str | None
    misc: str | None
    start: int | None
    end: int | None

    @property
    def confidence(self) -> float | None:
        """The probability that a neural parser gives to the word's head and label."""
        items = (item.partition("=") for item in (self.misc or "").split("|"))
        return next((float(value) for name, _, value in items if name == "Confidence"), None)


class Token(NamedTuple):
    """What stands in the text as one piece: a word, or a contraction of several."""

    form: str
    words: tuple[Word, ...]
    has_space_after: bool

    @property
    def is_divisible(self) -> bool:
        """Whether its words, side by side, spell it."""
        return "".join(word.form for word in self.words) == self.form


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
                whole = locate(self._source, row[1], cursor)
                places, cursor = _share(self._source, whole, [part[1] for part in parts]), whole[1]
            tokens.append(Token(row[1], tuple(map(_word, parts, places)), "SpaceAfter=No" not in row[9].split("|")))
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


def locate(text: str, written: str, cursor: int) -> tuple[int, int]:
    """The place of what CoNLL-U has as `written`. The tokeniser drops and changes nothing but spaces."""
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
