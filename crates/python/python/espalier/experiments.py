"""Runs experiments."""

import json
import os
from collections.abc import Mapping
from typing import Any, Literal

from . import _native
from ._arguments import PROGRAM, StrPath, as_json, check_count, name_or_path, settings_and_reading
from ._messages import progress_line
from .errors import SweepError
from .results import Origin, Results


def sweep(
    experiment: StrPath | Mapping[str, Any],
    *,
    out: StrPath | None = None,
    store: StrPath | None = None,
    corpus: StrPath | None = None,
    jobs: int | None = None,
    memory: str | None = None,
    executor: Literal["local", "slurm"] = "local",
    partition: str | None = None,
    account: str | None = None,
    time: str | None = None,
    progress: bool | None = None,
    **settings: object,
) -> Results:
    """Runs the jobs of an experiment that the store lacks, as `espalier sweep` does.

    The experiment is a TOML file, or a dict with the same keys, whose paths start in the current folder. A results
    folder is written only if `out` names one. The other options are the command's flags, and any further keyword
    fixes a setting in every run, as in `seeds=[1]` or `train_size=100`.

    After Ctrl-C, the same call goes on from the jobs that were finished. If a job fails, the others still run, and
    then `SweepError` is raised.
    """
    check_count("jobs", jobs)
    as_settings, reading = settings_and_reading(settings)
    given = {
        "program": PROGRAM,
        "file": None if isinstance(experiment, Mapping) else experiment,
        "content": as_json(experiment) if isinstance(experiment, Mapping) else None,
        "out": out,
        "store": store,
        "corpus": name_or_path(corpus),
        "jobs": jobs,
        "memory": memory,
        "executor": executor,
        "partition": partition,
        "account": account,
        "time": None if time is None else str(time),
        "settings": as_settings,
    }
    with progress_line(progress) as show:
        answer, files = _native.sweep(given, reading, show)
    summary = json.loads(answer)
    # The caller may change the current folder before a query.
    origin = Origin(os.path.abspath(out or "."), None if store is None else os.path.abspath(store), reading)
    results = Results(summary, dict(files), origin)
    if summary["failure"] is not None:
        error = SweepError(summary["failure"])
        error.results = results
        raise error
    return results
