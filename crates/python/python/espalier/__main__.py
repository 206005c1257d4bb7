"""The `espalier` command, which `python -m espalier` runs too."""

import signal
import sys

from . import _native
from ._arguments import PROGRAM


def main() -> None:
    # Python's handler only sets a flag, which the command would never look at.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(0 if _native.run_command(PROGRAM, ["espalier", *sys.argv[1:]]) else 1)


if __name__ == "__main__":
    main()
