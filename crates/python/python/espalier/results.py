"""What a sweep found, as data frames and for notebooks."""

import base64
import html
import io
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._extras import require

if TYPE_CHECKING:
    import pandas
    import polars

# It must not reach the rest of a notebook's page.
_STYLE = """<style>
.espalier table { margin: 0.5em 0; table-layout: auto }
.espalier th, .espalier td { text-align: start !important }
.espalier .number { text-align: end !important; white-space: nowrap }
.espalier .span { text-align: center !important }
.espalier .tail { display: inline-block; width: calc(var(--letters) * 0.85ch + 0.3ch); text-align: start }
.espalier .notes { font-size: 0.85em; opacity: 0.75 }
.espalier .scroll { overflow-x: auto }
.espalier img { display: block; max-width: 100%; margin: 1em 0 }
</style>"""


class Table:
    """One of an experiment's tables. It prints as Markdown, and a notebook shows it as HTML."""

    def __init__(self, markdown: str, latex: str, html: str) -> None:
        self.markdown, self.latex, self.html = markdown, latex, html

    def __repr__(self) -> str:
        return self.markdown

    def _repr_html_(self) -> str:
        return _styled(self.html)


class Plot:
    """One of an experiment's plots, which a notebook shows."""

    def __init__(self, name: str, svg: str) -> None:
        self.name, self.svg = name, svg

    def __repr__(self) -> str:
        return f"<Plot {self.name}>"

    def _repr_svg_(self) -> str:
        return self.svg

    def _image(self) -> str:
        content = base64.b64encode(self.svg.encode()).decode()
        return f'<img alt="{html.escape(self.name)}" src="data:image/svg+xml;base64,{content}">'


class Origin(NamedTuple):
    """What it takes to find a sweep's sentences and parses again."""

    folder: str
    store: str | None
    reading: dict[str, object]


class Results:
    """The scores, tables, plots and verdicts of a sweep. It prints as the command does, and a notebook shows it all.

    - `rows` has a dict for each run and test set, as in `runs.csv`. `runs` and `to_pandas` give them as frames.
    - `words` and `sentences` have a row for each word or sentence of those, and `query` asks all three in SQL.
    - `tables` and `plots` go by their names in the experiment.
    - `verdicts` has a dict for each claim, as in `claims.csv`.
    - `files` has the content of each file of a results folder, such as `report.html`.
    """

    def __init__(self, summary: dict[str, Any], files: dict[str, bytes], origin: Origin) -> None:
        self._origin = origin
        self.title: str = summary["title"]
        self.rows: list[dict[str, Any]] = summary["rows"]
        self.verdicts: list[dict[str, Any]] = summary["verdicts"]
        self.files = files
        self.tables = {
            name: Table(files[f"{name}.md"].decode(), files[f"{name}.tex"].decode(), markup)
            for name, markup in summary["tables"].items()
        }
        svgs = {name.removesuffix(".svg"): content for name, content in files.items() if name.endswith(".svg")}
        self.plots = {name: Plot(name, content.decode()) for name, content in svgs.items()}
        self._text: str = summary["text"]
        self._verdicts_html: str = summary["verdicts_html"]

    @cached_property
    def runs(self) -> "polars.DataFrame":
        """The rows as a Polars frame."""
        return _frame(self.files["runs.parquet"])

    @cached_property
    def words(self) -> "polars.DataFrame":
        """A Polars frame with a row for each gold word of each run, and what the run made of it."""
        return self.query("SELECT * FROM words")

    @cached_property
    def sentences(self) -> "polars.DataFrame":
        """A Polars frame with a row for each gold sentence of each run."""
        return self.query("SELECT * FROM sentences")

    def query(self, statement: str) -> "polars.DataFrame":
        """Runs one SELECT over `runs`, `sentences` and `words`. It reads from the store only what it needs."""
        require("polars")
        files = [self.files["provenance.json"], self.files["runs.csv"]]
        return _frame(_native.query(statement, files, *self._origin))

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows as a pandas frame."""
        require("pandas")
        import pandas

        return pandas.DataFrame(self.rows)

    def __repr__(self) -> str:
        return f"{self.title}\n{self._text}".rstrip()

    def _repr_html_(self) -> str:
        tables = "".join(table.html for table in self.tables.values())
        plots = "".join(plot._image() for plot in self.plots.values())
        return _styled(f"<h2>{html.escape(self.title)}</h2>{tables}{plots}{self._verdicts_html}")


def _frame(parquet: bytes) -> "polars.DataFrame":
    require("polars")
    import polars

    return polars.read_parquet(io.BytesIO(parquet))


def _styled(markup: str) -> str:
    # These classes keep Jupyter from reading a user's dollar signs as mathematics.
    return f'<div class="espalier tex2jax_ignore mathjax_ignore">{_STYLE}{markup}</div>'
