"""Keywords as the compiled part takes them."""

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
    """What is known of a treebank's files. The reader guesses the rest."""

    format: str
    encoding: str
    columns: str | Sequence[str]
    verbatim: bool
    quoted: bool
    head_rules: StrPath
    phead: bool
    head: bool


def full_reading(reading: Mapping[str, object]) -> dict[str, object]:
    """With a value for every key."""
    if unknown := [name for name in reading if name not in Reading.__annotations__]:
        raise TypeError(f"unexpected keyword {unknown[0]!r}; the reader takes {', '.join(Reading.__annotations__)}")
    columns = reading.get("columns")
    return {
        "format": reading.get("format"),
        "encoding": reading.get("encoding"),
        "columns": ",".join(columns) if isinstance(columns, list | tuple) else columns,
        "head_rules": name_or_path(reading.get("head_rules")),
        **{switch: bool(reading.get(switch)) for switch in ("verbatim", "quoted", "phead", "head")},
    }


def settings_and_reading(keywords: Mapping[str, object]) -> tuple[str, dict[str, object]]:
    """For keywords that are settings, or else are for the reader. The settings come as JSON."""
    reading = {name: value for name, value in keywords.items() if name in Reading.__annotations__}
    settings = {name: value for name, value in keywords.items() if name not in reading}
    return as_json(dashed(settings)), full_reading(reading)


def name_or_path(given: object) -> object:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


def check_count(name: str, count: int | None) -> None:
    """For a number of threads or jobs."""
    if count is not None and not 1 <= count <= 1024:
        raise SettingError(f"{name} must be from 1 to 1024")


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
