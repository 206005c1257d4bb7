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
    """Gives a function that rewrites one line, which is gone at the end. By default it shows only to a watcher."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    is_notebook = hasattr(shell, "kernel")
    if is_wanted is None:
        is_wanted = is_notebook or (sys.stderr is not None and sys.stderr.isatty())
    shown, display = "", None

    def show(line: str) -> None:
        nonlocal shown, display
        line = "".join(filter(str.isprintable, line))[: shutil.get_terminal_size().columns - 1]
        if not is_wanted or line == shown:
            return
        if not is_notebook:
            print(f"\r{line:{len(shown)}}", end="" if line else "\r", file=sys.stderr, flush=True)
        elif display is None:
            # A saved notebook would keep every line that was written to standard error.
            display = sys.modules["IPython.display"].display({"text/plain": line}, raw=True, display_id=True)
        else:
            display.update({"text/plain": line}, raw=True)
        shown = line

    try:
        yield show
    finally:
        show("")
