"""From a data frame of texts to one of words. The words cross as Parquet, and never become Python's objects."""

import io
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from . import _native
from ._extras import require
from .errors import DataError

# So many documents' parses are held at a time.
_DOCUMENTS = 5000

_Parse = Callable[[Iterable[str]], Iterator[str]]


def words_of(frame: Any, text_column: str, id_column: str | None, parse: _Parse) -> Any:
    library = next(
        (kind.__module__.partition(".")[0] for kind in type(frame).__mro__ if kind.__name__ == "DataFrame"), None
    )
    if library not in ("polars", "pandas"):
        raise TypeError(f"parse_frame takes a DataFrame of Polars or pandas, and got {type(frame).__name__}")
    for name in (text_column, id_column):
        if name is not None and list(frame.columns).count(name) != 1:
            raise DataError(f"the frame needs one column {name!r}; its columns are {list(frame.columns)}")
    return (_with_polars if library == "polars" else _with_pandas)(frame, text_column, id_column, parse)


def _tables(cells: Iterable[tuple[object, bool]], parse: _Parse) -> Iterator[io.BytesIO]:
    """Each cell comes with whether it is missing. A word's `document` is the number of its row, as text."""
    parses = parse(_text(cell, is_missing, row) for row, (cell, is_missing) in enumerate(cells))
    for first in itertools.count(0, _DOCUMENTS):
        documents = list(itertools.islice(parses, _DOCUMENTS))
        yield io.BytesIO(_native.word_table(documents, first))
        if len(documents) < _DOCUMENTS:
            return


def _text(cell: object, is_missing: bool, row: int) -> str:
    if is_missing:
        return ""
    if not isinstance(cell, str):
        raise DataError(f"row {row} holds {cell!r:.60}, which is no string")
    return cell


def _with_polars(frame: Any, text_column: str, id_column: str | None, parse: _Parse) -> Any:
    import polars

    cells = zip(frame[text_column], frame[text_column].is_null(), strict=True)
    words = polars.concat([polars.read_parquet(table) for table in _tables(cells, parse)])
    rows = words["document"].cast(polars.Int64)
    return words.with_columns(document=rows if id_column is None else frame[id_column].gather(rows))


def _with_pandas(frame: Any, text_column: str, id_column: str | None, parse: _Parse) -> Any:
    require("pyarrow")
    import pandas
    import pyarrow.parquet

    cells = zip(frame[text_column], frame[text_column].isna(), strict=True)
    table = pyarrow.concat_tables(map(pyarrow.parquet.read_table, _tables(cells, parse)))
    # pandas cannot work with the views in which Polars keeps strings.
    fields = [
        field.with_type(pyarrow.large_string()) if field.type == pyarrow.string_view() else field
        for field in table.schema
    ]
    words = table.cast(pyarrow.schema(fields)).to_pandas(types_mapper=pandas.ArrowDtype)
    ids = frame.index.to_flat_index() if id_column is None else frame[id_column]
    words["document"] = ids.array.take(words["document"].astype("int64[pyarrow]").to_numpy())
    return words
