"""Keywords as the command's flags, so that both take the same options and check them in one place."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypedDict

from .errors import SettingError

StrPath: TypeAlias = str | os.PathLike[str]

# How a Slurm task starts the command. With -P, no file in the task's folder can pass for this package.
PROGRAM = [sys.executable, "-P", "-m", "espalier"]


class Reading(TypedDict, total=False):
    """What is known of a treebank's files. The reader guesses the rest. `format` is the command's `--from`."""

    format: str
    encoding: str
    columns: str | Sequence[str]
    verbatim: bool
    quoted: bool
    head_rules: StrPath
    phead: bool
    head: bool


def flags(**options: object) -> list[str]:
    """None and False are left out, and a list repeats its flag."""
    words = []
    for name, given in options.items():
        flag = "--from" if name == "format" else "--" + name.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(flag)
            elif value is not None and value is not False:
                words.append(f"{flag}={os.fspath(value) if isinstance(value, os.PathLike) else value}")
    return words


def reading_flags(reading: Mapping[str, object]) -> list[str]:
    if unknown := [name for name in reading if name not in Reading.__annotations__]:
        raise TypeError(f"unexpected keyword {unknown[0]!r}; the reader takes {', '.join(Reading.__annotations__)}")
    columns = reading.get("columns")
    return flags(**{**reading, "columns": ",".join(columns) if isinstance(columns, list | tuple) else columns})


def setting_flags(keywords: Mapping[str, object]) -> list[str]:
    """For keywords that are settings, or else are for the reader."""
    reading = {name: value for name, value in keywords.items() if name in Reading.__annotations__}
    settings = dashed({name: value for name, value in keywords.items() if name not in reading})
    return flags(set=[f"{name}={as_json(value)}" for name, value in settings.items()]) + reading_flags(reading)


def dashed(settings: Mapping[str, object]) -> dict[str, object]:
    return {name.replace("_", "-"): value for name, value in settings.items()}


def as_json(value: object) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False)
    except ValueError as error:
        raise SettingError(f"a number must be finite, in {value!r:.100}") from error


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, range):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value)
    # The numbers and arrays of NumPy, pandas and Polars.
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "to_list"):
        return value.to_list()
    raise TypeError(f"a {type(value).__name__} cannot be the value of a setting")
