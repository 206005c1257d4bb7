"""What Espalier raises. Each exception carries the command's message, with keywords in the place of flags."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Results


class Error(Exception):
    """The base of all of Espalier's exceptions."""


class SettingError(Error, ValueError):
    """A system, a setting or an option is unknown, out of range, or wrong for this model."""


class DataError(Error, ValueError):
    """A treebank, a text or a model file is at fault."""


class FileError(Error, OSError):
    """A file cannot be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


class SweepError(Error):
    """Some of a sweep's jobs failed. `results` holds the runs that did not."""

    results: "Results"


class EspalierWarning(UserWarning):
    """Something to know before trusting a result, such as a guess about a file's encoding."""
