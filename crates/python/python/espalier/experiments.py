"""Runs experiments."""

import json
import os
from collections.abc import Mapping
from typing import Any, Literal

from . import _native
from ._flags import PROGRAM, StrPath, as_json, flags, setting_flags
from ._messages import progress_line
from .errors import SweepError
from .results import Results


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
    options = flags(out=out, store=store, corpus=corpus, jobs=jobs, memory=memory, executor=executor)
    options += flags(partition=partition, account=account, time=time) + setting_flags(settings)
    content = None
    if isinstance(experiment, Mapping):
        content = as_json(experiment)
    else:
        options += ["--", os.fspath(experiment)]
    with progress_line(progress) as show:
        answer, files = _native.sweep(PROGRAM, options, content, show)
    summary = json.loads(answer)
    results = Results(summary, dict(files))
    if summary["failure"] is not None:
        error = SweepError(summary["failure"])
        error.results = results
        raise error
    return results
