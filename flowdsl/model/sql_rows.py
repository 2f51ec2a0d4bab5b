"""The rows of an SQL query that a model is built from."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import timedelta
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

from flowdsl.model.frozen import frozen

TEXT_FILE = re.compile(r"\.(csv|tsv|txt)(\.gz|\.zst)?$", re.I)
"""The name of a file whose types and dialect DuckDB guesses."""


def sql_literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class TimeCell(str):
    """A cell that its file stores as a length of time."""

    seconds: Fraction

    @classmethod
    def of(cls, text: str, seconds: Fraction) -> TimeCell:
        cell = cls(text)
        cell.seconds = seconds
        return cell

    @classmethod
    def of_timedelta(cls, time: timedelta) -> TimeCell:
        return cls.of(str(time), Fraction(time // timedelta(microseconds=1), 10**6))


@frozen(eq=False)
class SqlRows:
    """Cells as text, in columns. NULL and NaN are empty, and a number is its shortest decimal: 17.0 is `17`."""

    header: tuple[str, ...]
    columns: tuple[Sequence[str], ...]
    numeric: tuple[bool, ...]
    """For each column, whether its SQL type is a number."""
    files: tuple[Path, ...] = ()
    """The files that the query read, as absolute paths."""
    types: tuple[str, ...] = ()
    """The SQL type of each column."""


SqlRunner: TypeAlias = Callable[[str | Path, Path], SqlRows]
"""Runs one query apart from any stored model. File names in it are relative to the folder.
A path in place of the query asks for all of that Parquet file."""
