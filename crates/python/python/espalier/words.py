"""A word, and its place in its sentence's tree."""

from typing import NamedTuple

from .errors import DataError


class _Columns(NamedTuple):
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


class Word(_Columns):
    """A word with its CoNLL-U columns. A column that is blank is None.

    `id` counts from 1 in each sentence. `head` is the `id` of the word's head, or 0 for a root.

    If the document was parsed from a string, `text[word.start:word.end]` is the word as it was typed. Words that
    cannot be told apart in their token, such as German "zu" and "dem" in "zum", each have the whole token's place.
    """

    # The words of its sentence.
    _words: "tuple[Word, ...] | None" = None

    @property
    def confidence(self) -> float | None:
        """The probability that the parser gives to the word's head and label."""
        items = (item.partition("=") for item in (self.misc or "").split("|"))
        return next((float(value) for name, _, value in items if name == "Confidence"), None)

    @property
    def features(self) -> dict[str, str]:
        """Such as `{"Number": "Plur"}`. A feature of an older treebank that has no name is a key with no value."""
        items = (item.partition("=") for item in (self.feats or "").split("|") if item)
        return {name: value for name, _, value in items}

    @property
    def parent(self) -> "Word | None":
        """Its head, or None for a root."""
        words = self._sentence()
        return words[self.head - 1] if self.head and self.head <= len(words) else None

    @property
    def children(self) -> "tuple[Word, ...]":
        """Its dependents, from left to right."""
        return tuple(word for word in self._sentence() if word.head == self.id)

    @property
    def ancestors(self) -> "tuple[Word, ...]":
        """Its head, that word's head, and so on up to the root."""
        found, word = {self.id: self}, self.parent
        # A file may have a cycle.
        while word is not None and word.id not in found:
            found[word.id], word = word, word.parent
        return tuple(found.values())[1:]

    @property
    def subtree(self) -> "tuple[Word, ...]":
        """The word and all below it, from left to right."""
        dependents: dict[int | None, list[Word]] = {}
        for word in self._sentence():
            dependents.setdefault(word.head, []).append(word)
        found = [self]
        for word in found:
            found += (child for child in dependents.get(word.id, ()) if child.id != self.id)
        return tuple(sorted(found, key=lambda word: word.id))

    def _sentence(self) -> "tuple[Word, ...]":
        if self._words is None:
            raise DataError("this word was made apart from any sentence, so it has no tree")
        return self._words
