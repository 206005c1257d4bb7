"""Where the library's warnings, notes and progress go."""

import logging
import shutil
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from .errors import EspalierWarning


def note(text: str) -> None:
    logging.getLogger("espalier").info("%s", text)


def warn(text: str) -> None:
    """Blames the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, EspalierWarning, stacklevel=level)


@contextmanager
def progress_line(is_wanted: bool | None) -> Iterator[Callable[[str], None]]:
    """Gives a function that rewrites one line of standard error. By default it does so only if someone is watching."""
    if is_wanted is None:
        is_wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    shown = ""

    def show(line: str) -> None:
        nonlocal shown
        line = "".join(filter(str.isprintable, line))[: shutil.get_terminal_size().columns - 1]
        if is_wanted and line != shown:
            print(f"\r{line:{len(shown)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show
    finally:
        show("")
