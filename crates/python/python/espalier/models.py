"""Trains, loads and runs models."""

import itertools
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, overload

from . import _native
from ._arguments import StrPath, as_json, check_count, dashed, name_or_path, settings_and_reading
from ._messages import progress_line
from .documents import Doc
from .errors import DataError, Error, SettingError
from .frames import words_of
from .sentences import Sentence
from .treebanks import Treebank, native_treebank

Input: TypeAlias = str | Sequence[str] | Sequence[Sequence[str]] | Sequence[Sentence] | Sentence | Doc
_NativeInput: TypeAlias = str | bytes | list[list[str]]
_Context = TypeVar("_Context")
_Frame = TypeVar("_Frame")

# A batch of long texts ends early, once it has so many characters for each thread.
_BATCH_CHARACTERS = 500_000

_IDEOGRAPHIC_ENDS = ("\N{IDEOGRAPHIC FULL STOP}", "\N{FULLWIDTH EXCLAMATION MARK}", "\N{FULLWIDTH QUESTION MARK}")


class Link(NamedTuple):
    """An arc that an incremental parser will not revise. Words count from 1, and `label` may be None until the end."""

    head: int
    dependent: int
    label: str | None


class Stream:
    """Parses one word at a time. Get one from `Model.stream`."""

    def __init__(self, native: _native.Stream) -> None:
        self._native = native

    def push(
        self,
        form: str,
        *,
        lemma: str | None = None,
        upos: str | None = None,
        xpos: str | None = None,
        feats: str | None = None,
    ) -> list[Link]:
        """Takes the next word, and returns all links so far. A model that predicts its tags needs none."""
        return [Link(*link) for link in self._native.push(form, [lemma, upos, xpos, feats])]

    def finish(self) -> Sentence:
        """Ends the sentence and returns it parsed. The stream is then ready for the next."""
        return Sentence(self._native.finish())


class Model:
    """A parser with every stage that it needs. Get one from `train` or `load`. Threads may share it, and it pickles."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @property
    def system(self) -> str:
        """Its system's name, such as `fast`, or `reparse` for a combination."""
        return self._native.system()

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, by its keyword."""
        return {name.replace("-", "_"): value for name, value in json.loads(self._native.settings()).items()}

    @property
    def reads_text(self) -> bool:
        """Whether it was trained with `tokens="predicted"`, and so takes running text."""
        return self._native.reads_text()

    def __call__(self, given: Input, *, sentence_per_line: bool = False) -> Doc:
        """Parses a string of running text, one sentence's words, a list of such lists, or what `read` returned.

        Text needs a model trained with `tokens="predicted"`, and bare words need at least `tags="predicted"`.
        """
        doc = self._parse([_native_input(given)], 1, sentence_per_line)[0]
        if isinstance(given, Doc):
            doc._sources = given._sources
        return doc

    @overload
    def pipe(
        self,
        inputs: Iterable[Input],
        *,
        as_tuples: Literal[False] = ...,
        threads: int | None = ...,
        batch_size: int = ...,
        sentence_per_line: bool = ...,
    ) -> Iterator[Doc]: ...
    @overload
    def pipe(
        self,
        inputs: Iterable[tuple[Input, _Context]],
        *,
        as_tuples: Literal[True],
        threads: int | None = ...,
        batch_size: int = ...,
        sentence_per_line: bool = ...,
    ) -> Iterator[tuple[Doc, _Context]]: ...
    def pipe(
        self,
        inputs: Iterable[Any],
        *,
        as_tuples: bool = False,
        threads: int | None = None,
        batch_size: int = 2000,
        sentence_per_line: bool = False,
    ) -> Iterator[Any]:
        """Yields a document for each input, in order. It is the quick way to parse many.

        It reads up to `batch_size` inputs ahead, and shares them among `threads`, by default one for each core. The
        parses are the same for any number of either.

        With `as_tuples`, each input comes with an id or any other context, and `(doc, context)` is yielded.
        """
        if isinstance(inputs, str):
            raise TypeError("pipe takes many texts; to parse one, call the model itself")
        if threads is None:
            threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        check_count("threads", threads)
        if batch_size < 1:
            raise SettingError("batch_size must be at least 1")
        if not as_tuples:
            return self._pipe(inputs, threads, batch_size, sentence_per_line)
        pairs, later = itertools.tee(map(_pair, inputs))
        docs = self._pipe((given for given, _ in pairs), threads, batch_size, sentence_per_line)
        return ((doc, next(later)[1]) for doc in docs)

    def parse_frame(
        self,
        frame: _Frame,
        text_column: str,
        id_column: str | None = None,
        *,
        threads: int | None = None,
        sentence_per_line: bool = False,
    ) -> _Frame:
        """Parses a column of texts, and gives a frame with a row for each word. Both are of Polars, or of pandas.

        Its column `document` has the values of `id_column`, or else the index or the number of the text's row.
        """
        if self.settings.get("k_best", 1) > 1:
            raise SettingError("a frame of words holds one tree for each sentence; load the model with k_best=1")

        def parse(texts: Iterable[str]) -> Iterator[str]:
            return (doc.to_conllu() for doc in self.pipe(texts, threads=threads, sentence_per_line=sentence_per_line))

        words: _Frame = words_of(frame, text_column, id_column, parse)
        return words

    def stream(self) -> Stream:
        """A word-by-word parser, if the system is `incremental`."""
        return Stream(self._native.stream())

    def save(self, path: StrPath) -> None:
        """Writes the model file, which the command reads too. It replaces no file but a model."""
        self._native.save(path)

    def __getstate__(self) -> tuple[bytes, str]:
        return self._native.file(), self._native.changes()

    def __setstate__(self, state: tuple[bytes, str]) -> None:
        self._native = _native.Model(*state)

    def __repr__(self) -> str:
        return f"<Model {self.system}>"

    def _parse(self, batch: list[_NativeInput], threads: int, sentence_per_line: bool) -> list[Doc]:
        parses = self._native.parse(batch, threads, sentence_per_line)
        return [
            Doc(conllu, given if isinstance(given, str) else None) for given, conllu in zip(batch, parses, strict=True)
        ]

    def _pipe(self, inputs: Iterable[Input], threads: int, batch_size: int, sentence_per_line: bool) -> Iterator[Doc]:
        for batch in _batches(inputs, batch_size, threads * _BATCH_CHARACTERS):
            try:
                docs: Iterable[Doc] = self._parse(batch, threads, sentence_per_line)
            except (Error, UnicodeError):
                # One at a time, those before the fault still come out.
                docs = (self._parse([given], 1, sentence_per_line)[0] for given in batch)
            yield from docs


def _pair(given: object) -> tuple[Any, Any]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise TypeError(f"with as_tuples, each input is a pair of a text and its context, and one is {given!r:.60}")
    return given[0], given[1]


def _batches(inputs: Iterable[Input], count: int, characters: int) -> Iterator[list[_NativeInput]]:
    batch: list[_NativeInput] = []
    size = 0
    try:
        for given in inputs:
            batch.append(_native_input(given))
            size += len(batch[-1])
            if len(batch) == count or size >= characters:
                yield batch
                batch, size = [], 0
    except Exception:
        # What was read before the fault still comes out.
        yield batch
        raise
    yield batch


def _look_like_texts(strings: Sequence[str]) -> bool:
    """A word may have a space in it, as in "10 000", but few do."""
    spaces = [len(string.split()) - 1 for string in strings]
    ends_sentence = any(
        (count > 0 and string.rstrip().endswith(("!", "?", ".")) and len(string.split()[-1]) > 3)
        or (len(string) > 3 and string[0].isalpha() and string.endswith(_IDEOGRAPHIC_ENDS))
        for string, count in zip(strings, spaces, strict=True)
    )
    return ends_sentence or max(spaces) > 2 or 2 * sum(count > 0 for count in spaces) > len(strings)


def _native_input(given: object) -> _NativeInput:
    if isinstance(given, str):
        return given
    if isinstance(given, Doc | Sentence):
        return given.to_conllu().encode()
    if hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, Sequence) and not isinstance(given, bytes):
        if all(isinstance(sentence, Sentence) for sentence in given):
            return "".join(sentence.to_conllu() for sentence in given).encode()
        is_flat = isinstance(given[0], str)
        sentences = [given] if is_flat else given
        if all(isinstance(words, list | tuple) and all(isinstance(form, str) for form in words) for words in sentences):
            if is_flat and _look_like_texts(given):
                raise DataError(
                    "a list of strings is the words of one sentence, and these look like texts. Parse several texts "
                    "with model.pipe(texts); if they are words, put the list in another, as in model([words])"
                )
            return [list(words) for words in sentences]
    raise TypeError(f"a model takes a string, a list of words, a list of such lists or a Doc, and got {given!r:.60}")


def train(
    system: str,
    train: Treebank | None = None,
    *,
    dev: Treebank | None = None,
    corpus: StrPath | None = None,
    seed: int = 1,
    threads: int | None = None,
    teacher: StrPath | Model | None = None,
    unlabelled: StrPath | Sequence[StrPath] = (),
    progress: bool | None = None,
    **settings: object,
) -> Model:
    """Trains the model that `espalier train` would.

    Give either the `train` trees, with `dev` trees on which to choose the number of epochs, or a `corpus` such as
    `de_gsd`. Other keywords are the system's settings, with `_` for `-`, or those of `read`. The student of a
    `teacher` also learns from that model's parses of the `unlabelled` texts.
    """
    if (train is None) == (corpus is None) or (corpus is not None and dev is not None):
        raise TypeError("give either the training trees, with any dev trees, or a corpus")
    check_count("threads", threads)
    if seed < 0:
        raise SettingError("seed cannot be negative")
    texts = [unlabelled] if isinstance(unlabelled, str | os.PathLike) else list(unlabelled)
    as_settings, reading = settings_and_reading(settings)
    given = {
        "system": system,
        "train": None if train is None else native_treebank(train, "train"),
        "dev": None if dev is None else native_treebank(dev, "dev"),
        "corpus": name_or_path(corpus),
        "seed": seed,
        "threads": threads,
        "teacher": teacher._native.file() if isinstance(teacher, Model) else teacher,
        "unlabelled": [os.fspath(text) for text in texts],
        "settings": as_settings,
    }
    with progress_line(progress) as show:
        return Model(_native.train(given, reading, show))


def load(
    path: StrPath | None = None,
    *,
    corpus: StrPath | None = None,
    system: str | None = None,
    store: StrPath | None = None,
    progress: bool | None = None,
    **settings: object,
) -> Model:
    """Reads a model file. Other keywords change its decoding settings, such as `beam`.

    With a `corpus` such as `de_gsd` instead, it gives a model for running text, as `espalier parse --corpus` does.
    The first call trains it and keeps it in the `store`. `system` is then `fast` by default, and any setting may be
    given.
    """
    if path is not None and corpus is None and system is None:
        return Model(_native.Model.load(path, as_json(dashed(settings))))
    if path is not None or corpus is None:
        raise TypeError("give either the path of a model, or a corpus with any system")
    with progress_line(progress) as show:
        return Model(_native.model_for(os.fspath(corpus), system, store, as_json(dashed(settings)), show))
