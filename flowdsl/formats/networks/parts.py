"""What every reader of a network takes and gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from flowdsl.formats.table import Table, line_span
from flowdsl.formats.text import decode
from flowdsl.model import Diagnostic, ModelError, Source

_NAN = ("NaN", "nan")


@dataclass(frozen=True)
class Input:
    """The path that a `load` names, and the way to read it and the files that belong to it."""

    path: Path
    read: Callable[[Path], bytes]
    packed: Sequence[Path] = ()
    """If it lies in an archive, the files of its folder there."""

    @property
    def folder(self) -> Path:
        return self.path if self.path.is_dir() else self.path.parent

    def source(self, path: Path | None = None) -> Source:
        path = path or self.path
        data = self.read(path)
        try:
            return Source(str(path), decode(data, str(path)))
        except ModelError:
            # The line formats hold numbers, so a comment in an unknown code page does no harm.
            return Source(str(path), decode(data.decode("latin-1").encode(), str(path)))

    def sibling(self, *names: str) -> Path | None:
        """The first file in its folder with one of these names, in any case."""
        folder = self.folder
        try:
            entries = sorted(self.packed or folder.iterdir())
        except OSError:
            return None
        for name in names:
            if found := [entry for entry in entries if entry.name.lower() == name.lower()]:
                return folder / name if folder / name in found else found[0]
        return None


@dataclass(frozen=True)
class Default:
    """An attribute as an expression over the file's columns."""

    expression: str
    assumes: str = ""
    """Its units in words. Empty where it counts in steps."""
    doubt: str = ""
    """Why those units look wrong for this file, if they do."""
    likely: str = ""
    """The expression in the units that the file seems to have, if they are others."""
    if_too_long: str = ""
    """What to try if the times come out far too long."""


@dataclass(frozen=True)
class Doubt:
    """Something that the file probably means, and that is not applied. It is a warning until the load settles it."""

    message: str
    hint: str
    settled_by: tuple[str, ...]
    """Attributes that the load may give, as `both=`, and columns that it may read."""
    links: Table | None = None
    rows: Sequence[int] = ()
    """The links that it is about. A `where` that leaves them all out settles it too."""
    only_if_read: str = ""
    """A column without which it does not arise."""
    refuses: bool = False


@dataclass(frozen=True)
class Export:
    """The settings of a file that flowdsl wrote."""

    step_seconds: str
    continuous: bool
    named: Sequence[str]
    """The attributes in it that are not read unasked, as `owner.name`."""


@dataclass(frozen=True)
class Part:
    """Declarations of one kind. A column that is named like an attribute sets it, unless a default does."""

    kind: str
    table: Table
    defaults: Mapping[str, Default] = field(default_factory=dict)
    examples: Mapping[str, str] = field(default_factory=dict)
    """For an attribute that the file may lack, an expression to suggest."""
    both_ways: bool = False
    closed: Sequence[int] = ()
    """The rows of arcs that nothing may enter."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """For a column with empty cells, a number to suggest other than 0."""


@dataclass
class NetworkFile:
    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    terminals: Literal["always", "unless declared", "if asked"] = "always"
    """When its sources and sinks are loaded, if `terminals=` does not say."""
    banned_turns: set[tuple[str, str, str]] = field(default_factory=set)
    """Each as a node, the link into it and the link out of it."""
    link_ids: str = ""
    """The column by which `banned_turns` names links."""
    export: Export | None = None
    dealt_with: tuple[str, ...] | None = None
    """If it may have any columns, as a table may: those whose meaning its reader applies or doubts."""

    def check_count(self, source: Source, line: int, announced: str, found: int, things: str) -> None:
        if announced.lstrip("0") != str(found).lstrip("0"):
            message = f"the file announces {announced} {things}, but holds {found}"
            hint = "check that the file is complete, and correct this number"
            self.warnings.append(Diagnostic(message, hint, line_span(source, line)))

    def check_ends(self, arcs: Table, nodes: Table) -> None:
        """Warns of the first arc that ends at a node which the file does not list."""
        known = {*cells(nodes, "node"), ""}
        for row, ends in enumerate(zip(cells(arcs, "tail"), cells(arcs, "head"), strict=True)):
            if not known.issuperset(ends):
                message = f"this link ends at `{min(set(ends) - known)}`, which is not among the nodes"
                self.warnings.append(Diagnostic(message, "correct the id, or list the node", arcs.span(row)))
                return


def from_rows(source: Source, header: Sequence[str], rows: Sequence[Sequence[str]], lines: Sequence[int]) -> Table:
    columns = tuple(zip(*rows, strict=True)) if rows else ((),) * len(header)
    return Table(source, tuple(header), columns, lines)


def cells(table: Table, name: str) -> Sequence[str]:
    """A column, which is empty throughout if the table lacks it."""
    return table.columns[table.header.index(name)] if name in table.header else [""] * len(table)


def with_columns(table: Table, **added: Sequence[str]) -> Table:
    """The table with further columns, which replace those of the same name."""
    header = (*table.header, *(name for name in added if name not in table.header))
    columns = (added[name] if name in added else table.columns[position] for position, name in enumerate(header))
    return replace(table, header=header, columns=tuple(columns))


def without_nan(table: Table, *names: str) -> Table:
    """With an empty cell for each `NaN`, except in the columns of these names."""
    columns = (
        ["" if text in _NAN else text for text in column]
        if header not in names and not set(column).isdisjoint(_NAN)
        else column
        for header, column in zip(table.header, table.columns, strict=True)
    )
    return replace(table, columns=tuple(columns))


def only_columns(table: Table, positions: Sequence[int]) -> Table:
    return replace(
        table,
        header=tuple(table.header[position] for position in positions),
        columns=tuple(table.columns[position] for position in positions),
        faults={new: table.faults[old] for new, old in enumerate(positions) if old in table.faults},
    )


def arc_parts(
    table: Table,
    both_ways: Sequence[bool],
    defaults: Mapping[str, Default],
    examples: Mapping[str, str],
    stand_ins: Mapping[str, str] | None = None,
) -> list[Part]:
    """The one-way arcs, then the two-way ones."""
    groups = {way: [row for row, flag in enumerate(both_ways) if flag == way] for way in (False, True)}
    whole = Part("arc", table, defaults, examples, stand_ins=stand_ins or {})
    return [replace(whole, table=table.take(rows), both_ways=way) for way, rows in groups.items() if rows]
