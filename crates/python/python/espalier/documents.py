"""Parsed text. A document holds its CoNLL-U, and makes sentences and words only when they are asked for."""

from functools import cached_property
from typing import TYPE_CHECKING

from . import _native
from ._arguments import StrPath
from ._extras import require
from .sentences import NounChunk, Sentence, drawing, locate
from .words import Word

if TYPE_CHECKING:
    import spacy.language
    import spacy.tokens
    import spacy.vocab

# A notebook shows so many of a document's sentences.
_SENTENCES_SHOWN = 5


class Doc:
    """The sentences of one text or file. Get one from a `Model` or from `read`.

    `text` is the string that was parsed, or None if the words were given.
    """

    # The files that it was read from, or that its input was.
    _sources: tuple[str, ...] = ()

    def __init__(self, conllu: str, text: str | None = None) -> None:
        if not isinstance(conllu, str) or (conllu and not conllu.endswith("\n\n")):
            raise TypeError("a Doc is made by a model, or by espalier.read")
        self._conllu, self.text = conllu, text

    @cached_property
    def sentences(self) -> tuple[Sentence, ...]:
        """In the order of the text."""
        sentences, cursor = [], 0
        for number, lines in enumerate(self._conllu.split("\n\n")[:-1], start=1):
            sentences.append(Sentence(lines + "\n\n", number, self.text, cursor))
            if "SpacesInToken=" in lines:
                cursor = sentences[-1][-1].end or 0
            elif self.text is not None:
                _, cursor = locate(self.text, sentences[-1].text, cursor)
        return tuple(sentences)

    @property
    def words(self) -> list[Word]:
        """The words of all sentences."""
        return [word for sentence in self.sentences for word in sentence]

    @property
    def noun_chunks(self) -> list[NounChunk]:
        """Those of all sentences."""
        return [chunk for sentence in self.sentences for chunk in sentence.noun_chunks]

    def to_conllu(self) -> str:
        """Exactly what the command would write."""
        return self._conllu

    def save(self, path: StrPath) -> None:
        """Writes the document as CoNLL-U. It does not replace the file that it, or its input, was read from."""
        _native.save(path, self._conllu.encode(), self._sources)

    def to_spacy(self, nlp: "spacy.language.Language | spacy.vocab.Vocab | None" = None) -> "spacy.tokens.Doc":
        """The same text and trees for spaCy. Pass the pipeline or vocabulary that your matchers use."""
        require("spacy")
        from .spacy_bridge import to_spacy

        return to_spacy(self.sentences, self.text, nlp)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Doc) and (self._conllu, self.text) == (other._conllu, other.text)

    def __hash__(self) -> int:
        return hash(self._conllu)

    def __repr__(self) -> str:
        count = self._conllu.count("\n\n")
        return f"<Doc of {count} sentence{'s' * (count != 1)}>"

    def _repr_svg_(self) -> str | None:
        return drawing(self.sentences[:_SENTENCES_SHOWN])
