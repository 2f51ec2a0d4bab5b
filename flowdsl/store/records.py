"""What the store takes and gives besides models and answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any

from flowdsl.model import Argument, Number, Query, Rates, Source, Status, Terminals
from flowdsl.model.frozen import frozen
from flowdsl.model.result_tables import Tables


@frozen()
class Origin:
    """What a model was compiled from, so that it can be compiled again."""

    path: str | None = None
    """The absolute path of the source file; None for a model that was typed in."""
    texts: tuple[Source, ...] = ()
    params: Mapping[str, Any] = field(default_factory=dict)
    """Each an `Argument`."""
    file_hashes: Mapping[str, str] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)
    imports: Mapping[str, str] = field(default_factory=dict)
    """The imported texts, by a module's name or a file's real path."""
    folder: str = ""
    """The working folder, which the names of `texts` are relative to."""


@frozen()
class Draft:
    """One version of a model, with the results that one run has staged on it."""

    name: str
    version: int
    run: int


@frozen(eq=False)
class StoredResult:
    """A result, exactly as it was stored, without its flow on arcs."""

    name: str
    query: Query
    method: str
    status: Status
    horizon: Number
    value: Number
    cost: Number
    factor: Number | None
    guarantee: str | None
    seconds: float
    params: Mapping[str, Argument]
    terminal_rates: Rates
    """Its items are positions in `terminals`."""
    terminals: Terminals
    node_names: tuple[str, ...]
    """With `terminals`, those of the variant that the result was solved on."""
    step_seconds: Number | None = None
    tables: Tables = field(default_factory=dict)
    tolerance: float | None = None


@frozen()
class Table:
    """The rows of an SQL statement. A statement such as CREATE gives no columns."""

    columns: tuple[str, ...] = ()
    rows: list[tuple[Any, ...]] = field(default_factory=list)
