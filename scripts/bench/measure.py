"""Runs one command on given cores and measures it."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

STANDARD_OUTPUT = "stdout"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "BLIS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_bytes: int


def measure(command: Command, folder: Path, cores: set[int]) -> Cost:
    """Runs the command in the folder, which gets its standard output and error as files."""
    log, allowed = folder / "stderr", os.sched_getaffinity(0)
    # A direct child would inherit this process's peak memory, so GNU time stands between.
    timed: Command = ["time", "--format=%U %S %M", "--output=usage", *command]
    with (folder / STANDARD_OUTPUT).open("w") as output, log.open("w") as errors:
        os.sched_setaffinity(0, cores)
        started = time.perf_counter()
        child = subprocess.run(timed, cwd=folder, stdout=output, stderr=errors, env=os.environ | ONE_THREAD)
        seconds = time.perf_counter() - started
        os.sched_setaffinity(0, allowed)
    if child.returncode != 0:
        sys.exit(f"{command[0]} failed: see {log}")
    user, system, kilobytes = (folder / "usage").read_text().split()
    return Cost(seconds, float(user) + float(system), int(kilobytes) * 1024)
