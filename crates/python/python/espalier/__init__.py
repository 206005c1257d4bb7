"""Dependency parsing on a CPU, and experiments with parsers.

>>> import espalier
>>> model = espalier.train("fast", corpus="sample", tokens="predicted")
>>> doc = model("Raw text goes in. Trees come out.")
>>> [word.form for word in doc.sentences[1]]
['Trees', 'come', 'out', '.']
"""

from ._native import VERSION
from .documents import Doc
from .errors import DataError, Error, EspalierWarning, FileError, MissingFileError, SettingError, SweepError
from .experiments import sweep
from .models import Link, Model, Stream, load, train
from .results import Plot, Results, Table
from .sentences import NounChunk, Sentence, Token
from .treebanks import compare, evaluate, read
from .words import Word

__version__ = VERSION

__all__ = [
    "DataError",
    "Doc",
    "Error",
    "EspalierWarning",
    "FileError",
    "Link",
    "MissingFileError",
    "Model",
    "NounChunk",
    "Plot",
    "Results",
    "Sentence",
    "SettingError",
    "Stream",
    "SweepError",
    "Table",
    "Token",
    "Word",
    "compare",
    "evaluate",
    "load",
    "read",
    "sweep",
    "train",
]
