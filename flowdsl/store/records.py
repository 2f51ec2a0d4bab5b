"""What the store takes and gives besides models and answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any

from flowdsl.model import Answer, Number, Source, Terminals
from flowdsl.model.frozen import frozen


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
    """What later statements need of a result. Its answer has no flow on arcs, no routes, no waiting and no cut."""

    answer: Answer
    terminals: Terminals
    node_names: tuple[str, ...]
    step_seconds: Number | None
    """These three are those of the variant that it was solved on."""


@frozen()
class Table:
    """The rows of an SQL statement. A statement such as CREATE gives no columns."""

    columns: tuple[str, ...] = ()
    rows: list[tuple[Any, ...]] = field(default_factory=list)
