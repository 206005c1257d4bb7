"""MaltParser, with LIBLINEAR and its default features, as a command that reads CoNLL-U."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import word_lines

JAR = Path(sys.prefix) / "maltparser/maltparser-1.9.0.jar"


def options() -> argparse.Namespace:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("action", choices=["train", "parse"])
    command.add_argument("model", type=Path, help="a folder")
    command.add_argument("input", type=Path)
    command.add_argument("output", type=Path, nargs="?")
    command.add_argument("--algorithm", default="stacklazy")
    command.add_argument("--as-it-is", action="store_true", help="the input has only word lines; spend no time on it")
    return command.parse_args()


def main() -> None:
    given = options()
    with tempfile.TemporaryDirectory() as scratch:
        lines = given.input
        if not given.as_it_is:
            sentences = word_lines.read(lines)
            # Its default features read XPOS and not UPOS, and many treebanks have no XPOS.
            for cells in (cells for sentence in sentences for cells in sentence if cells[4] == "_"):
                cells[4] = cells[3]
            lines = word_lines.write(sentences, Path(scratch) / "words.conll")
        if given.action == "train":
            action = ["learn", "-a", given.algorithm, "-l", "liblinear", "-grl", "root"]
        else:
            action = ["parse", "-o", given.output.resolve()]
        java = ["java", "-jar", JAR, "-c", "model", "-i", lines.resolve(), "-m", *action]
        sys.exit(subprocess.run(java, cwd=given.model).returncode)


if __name__ == "__main__":
    main()
