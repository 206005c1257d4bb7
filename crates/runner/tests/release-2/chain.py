"""An outside parser that hangs each word on the one before."""

import sys
from pathlib import Path

if sys.argv[1] == "train":
    Path(sys.argv[2], "label").write_text("dep")
else:
    for line in sys.stdin:
        row = line.rstrip("\n").split("\t")
        if row[0].isdigit():
            row[6:8] = [str(int(row[0]) - 1), Path(sys.argv[2], "label").read_text()]
        print(*row, sep="\t")
