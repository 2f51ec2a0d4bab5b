"""`load arcs`, `nodes`, `sources` and `sinks`: which column holds what, in a table as people save it."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.spatial import SHAPE
from flowdsl.compiler.expressions.values import as_text
from flowdsl.compiler.loading.columns import NAMES, TableLoad, headers_in, take, with_attributes
from flowdsl.compiler.loading.conditions import RowConditions
from flowdsl.compiler.loading.data import DataReader
from flowdsl.compiler.loading.headers import COORDINATES, DOUBTFUL, DOUBTFUL_NODE, OTHER_NAMES, SHAPES
from flowdsl.compiler.loading.layers import LAYER_OPTIONS, is_layer, read_features, system_in
from flowdsl.compiler.loading.reading import Reading
from flowdsl.compiler.loading.respelling import respelled_names
from flowdsl.compiler.loading.shapes import place_columns, shapes_of
from flowdsl.compiler.loading.spelling import as_typed
from flowdsl.compiler.loading.table_files import OPTIONS, check_options, read_options, read_table
from flowdsl.compiler.network.attributes import by_name, fields_of
from flowdsl.compiler.network.builder import OBLIGATIONS, PROPERTY, Network, Rows
from flowdsl.compiler.report import Report
from flowdsl.formats.decimals import plain_numbers
from flowdsl.formats.grid import Options, Wanted, header_key
from flowdsl.formats.table import Table
from flowdsl.model import Diagnostic, ModelError, Note, refusal
from flowdsl.syntax import tree

_AMOUNTS = {"supply", "demand", "limit"}
_ONCE_A_NUMBER = re.compile(r"^(?:[0-9]+[.,]0|[0-9][.,][0-9]+E\+[0-9]+)$", re.M)
_MAX_UNUSED_SHOWN = 6


def load_table(
    statement: tree.Load, kind: str, scope: Scope, report: Report, data: DataReader, network: Network
) -> None:
    known = [*NAMES[kind], *fields_of(kind), *(["both"] if kind == "arc" else []), *OPTIONS, *LAYER_OPTIONS]
    given = by_name(statement.attributes, f"load {kind}s", known)
    options = read_options(given, scope)
    decimal = options.pop("decimal", None)
    attributes = {name: attribute for name, attribute in given.items() if name not in (*OPTIONS, *LAYER_OPTIONS)}
    try:
        conditions = RowConditions(statement, scope, report, decimal)
        if not isinstance(statement.origin, tree.Sql) and is_layer(statement.origin, scope):
            check_options("a layer", Options(_wanted(kind, attributes), **options))
            table = read_features(statement.origin, given, scope, data, report, "LineString" * (kind == "arc"))
        elif "layer" in given:
            raise refusal("`layer` applies only to a GeoPackage", "remove `layer=`", given["layer"].span)
        else:
            table = read_table(statement.origin, scope, data, Options(_wanted(kind, attributes), **options))
            conditions.crs = system_in(given, scope)
        plain = with_attributes(statement, (attribute for name, attribute in attributes.items() if name != "both"))
        load = _SavedTableLoad(plain, kind, conditions.kept(table), scope, report)
        directions = conditions.by_direction(load.table, kind == "arc" and table.undirected)
        rows = load.rows_with(conditions, table, len(directions.get(True, ())))
    except ModelError as error:
        raise ModelError(*(_traced(fault, statement) for fault in error.diagnostics)) from None
    for both_ways, chosen in directions.items():
        if both_ways:
            network.add_arcs(take(rows, chosen), both_ways=True)
        else:
            network.add(kind, take(rows, chosen))
    read_by = {name: [table.header[position] for position in positions] for name, positions in load.read_by.items()}
    if isinstance(statement.origin, tree.Sql):
        selected = data.query(as_text(scope.evaluate(statement.origin.text)), statement.origin.span)
        named = {position for name in NAMES[kind] for position in load.read_by.get(name, ())}
        report.warnings += respelled_names(selected, sorted(named), data, statement.origin.span)
    data.readings.append(Reading(statement, kind, load.as_saved, rows, read_by, scope.step, table))


def _traced(fault: Diagnostic, statement: tree.Load) -> Diagnostic:
    is_in_data = fault.span is not None and fault.span.source != statement.span.source
    return replace(fault, trail=(("loaded here", statement.span),)) if is_in_data and not fault.trail else fault


def _wanted(kind: str, given: Mapping[str, tree.Attribute]) -> Wanted:
    known = {header_key(header): header for header in headers_in(given.values())}
    required = []
    for name, field in (NAMES[kind] | fields_of(kind)).items():
        keys = frozenset(map(header_key, (name, *OTHER_NAMES[kind].get(name, ()))))
        if name == "node" and kind in OBLIGATIONS:
            keys |= set(map(header_key, (*SHAPES, *(x for x, _ in COORDINATES if x != "x"))))
        known = dict.fromkeys(keys if field.read_unasked else (), name) | known
        if field.required and name not in given:
            required.append(keys)
    known.pop("", None)
    return Wanted(f"{kind}s", known, tuple(required))


class _SavedTableLoad(TableLoad):
    """Adds other names for headers, decimal commas, and a note on what was read."""

    def rows_with(self, conditions: RowConditions, whole: Table, two_way: int) -> Rows:
        """The rows that the conditions kept of the `whole` table, of which some count twice as arcs."""
        self.place = self._place_columns()
        self.read_by = self._columns_by_attribute()
        self.used.update(self.place)
        self.table.refuse_faults(self.used)
        numeric = {position for name in fields_of(self.kind) for position in self.read_by.get(name, ())}
        plain, remark = plain_numbers(self.table, numeric, conditions.decimal, whole)
        self.used.update(at for at, header in enumerate(whole.header) if header in conditions.headers)
        self.as_saved = self.table
        columns = tuple(plain.get(position, cells) for position, cells in enumerate(self.table.columns))
        self.as_numbers = replace(self.table, columns=columns)
        rows = self.rows()
        kept = self.properties(self.as_saved)
        if self.place:
            self._warn_of_empty_amounts(rows)
            kept[SHAPE] = shapes_of(self.as_saved, self.place, conditions.decimal, conditions.crs)
            kept |= {PROPERTY + self.table.header[at]: self.as_saved.columns[at] for at in self.read_by.get("node", ())}
            kept = {
                name: cells
                for name, cells in kept.items()
                if name[1:] not in map(self.table.header.__getitem__, self.place)
            }
        elif conditions.crs and not conditions.headers:
            raise refusal("`crs` applies only to sources and sinks that are placed by coordinates", "remove `crs=`")
        rows = replace(rows, columns={**rows.columns, **kept})
        self._warn_of_changed_names()
        if not len(whole):
            empty = Diagnostic("the table has no rows", "check the data, or remove the load", self.statement.span)
            self.report.warnings.append(empty)
        count = len(self.table) + two_way
        self.report.notes.append(Note(self._summary(count, [*conditions.conclude(), remark]), self.statement.span))
        return rows

    def _place_columns(self) -> list[int]:
        """Those by which sources and sinks are placed, unless the load or a header says which node is meant."""
        given = next((each for each in self.statement.attributes if each.name.word == "node"), None)
        if self.kind not in OBLIGATIONS:
            return []
        if given:
            if not (columns := self._near_columns()):
                return []
            self.statement = with_attributes(
                self.statement, (each for each in self.statement.attributes if each is not given)
            )
            del self.fields["node"]
            return columns
        sure = {"node", *OTHER_NAMES[self.kind]["node"]}.difference(DOUBTFUL_NODE)
        if not set(map(header_key, sure)).isdisjoint(map(header_key, self.table.header)):
            return []
        if columns := place_columns(self.table):
            self.fields["node"] = replace(self.fields["node"], required=False)
        return columns

    def _columns_by_attribute(self) -> dict[str, list[int]]:
        """Other names come last, and only for columns that nothing else reads."""
        found: dict[str, list[int]] = {}
        for attribute in self.statement.attributes:
            positions = map(self._position, headers_in([attribute]))
            found[attribute.name.word] = [position for position in dict.fromkeys(positions) if position is not None]
        for name in self.fields:
            for header in self._headers_of(name):
                if name not in found and (position := self._position(header)) is not None:
                    found[name] = [position]
        for name, others in OTHER_NAMES[self.kind].items():
            is_settled = (
                name in found or name not in self.fields or (name in _AMOUNTS and not _AMOUNTS.isdisjoint(found))
            )
            if not is_settled and (position := self._under_other_name(name, others)) is not None:
                found[name] = [position]
        return found

    def _under_other_name(self, name: str, others: Sequence[str]) -> int | None:
        keys, header = set(map(header_key, others)), self.table.header
        found = [i for i, text in enumerate(header) if header_key(text) in keys and i not in self.used]
        if len(found) > 1 and name == "node" and self.place:
            return None
        if len(found) > 1:
            candidates = " or ".join(f"`{header[position]}`" for position in found)
            hint = f'say which in the load, as in `{name}=column("{header[found[0]]}")`'
            raise refusal(f"in `{self.table.source.name}`, `{name}` may be the column {candidates}", hint)
        self.used.update(found)
        return found[0] if found else None

    def _table_for(self, name: str) -> Table:
        """A name such as `1,5` stays as it is, even if its column is also read as numbers."""
        return self.as_saved if name in NAMES[self.kind] else self.as_numbers

    def _column_of(self, name: str) -> int | None:
        return self.read_by[name][0] if name in self.read_by else None

    def _copied(self, name: str) -> Sequence[Any] | None:
        self.table = self._table_for(name)
        return super()._copied(name)

    def _computed(self, name: str, expression: tree.Expression) -> Sequence[Any]:
        self.table = self._table_for(name)
        return super()._computed(name, expression)

    def _at_row(self, fault: Diagnostic, name: str, row: int) -> Diagnostic:
        fault = super()._at_row(fault, name, row)
        columns = "".join(f", column `{self.table.header[position]}`" for position in self.read_by[name])
        return replace(fault, message=f"{fault.message} (row {self.table.lines[row]}{columns})")

    def _warn_of_near_misses(self, unset: Sequence[str]) -> None:
        unset = [name for name in unset if name != "node"]  # Coordinates stand in for it.
        for header in self._unused():
            key = header_key(re.split(r"[(\[]", header)[0])
            meant = [name for name in unset if key in map(header_key, OTHER_NAMES[self.kind].get(name, ()))]
            meant += [name for name in unset if name == DOUBTFUL.get(self.kind, {}).get(key)]
            if not _AMOUNTS.isdisjoint(self.read_by):
                meant = [name for name in meant if name not in _AMOUNTS]
            meant += difflib.get_close_matches(key, unset, 1, 0.75)
            meant += [name for name in self.read_by if name == key and self._is_copied(name)]
            if meant:
                hint = f'if it holds `{meant[0]}`, add `{meant[0]}=column("{header}")`'
                self.report.warnings.append(Diagnostic(f"the column `{header}` is not used", hint, self.statement.span))

    def _warn_of_empty_amounts(self, rows: Rows) -> None:
        """In a table of homes or shelters, an empty cell is more likely unknown than meant as no bound."""
        names = sorted(name for name in _AMOUNTS.intersection(rows.columns) if self.read_by.get(name))
        amounts = zip(*map(rows.column, names), strict=True)
        if empty := [row for row, own in enumerate(amounts) if own.count(None) == len(own)]:
            header = self.table.header[self.read_by[names[0]][0]]
            message = f"`{header}` is empty in {len(empty):,} of {rows.count:,} rows, so those have no bound"
            typed = as_typed(header)
            hint = f'fill it in, or say what holds there, as in `{names[0]}=(0 if {typed} == "" else {typed})`'
            self.report.warnings.append(rows.fault(empty[0], message, hint))

    def _warn_of_changed_names(self) -> None:
        """Programs that take ids for numbers write `17.0` or `1.23E+11`, which are other nodes than were meant."""
        for name in NAMES[self.kind]:
            names_nodes = name not in ("label", "commodity") and self._is_copied(name) and not self.place
            for position in self.read_by.get(name, ()) if names_nodes else ():
                cells = self.as_saved.columns[position]
                text = "\n".join(cells)
                if ("." in text or "," in text) and (found := _ONCE_A_NUMBER.search(text)) and found[0] in cells:
                    message = f"the node `{found[0]}` looks like an id that was saved as a number"
                    hint = f"names are read as written; save the column `{self.table.header[position]}` as text"
                    span = self.table.span(cells.index(found[0]))
                    self.report.warnings.append(Diagnostic(message, hint, span, self.trail))

    def _is_copied(self, name: str) -> bool:
        return all(attribute.name.word != name for attribute in self.statement.attributes)

    def _unused(self) -> list[str]:
        return [header for position, header in enumerate(self.table.header) if header and position not in self.used]

    def _summary(self, count: int, remarks: Sequence[str]) -> str:
        header = self.table.header
        renamed = {at[0]: name for name, at in self.read_by.items() if at and self._is_copied(name)}
        if self.place:  # Whether `id` names nodes is known only later.
            renamed = {at: name for at, name in renamed.items() if name != "node"}
        used = [
            header[i] + (f" as {renamed[i]}" if i in renamed and header_key(header[i]) != renamed[i] else "")
            for i in sorted(self.used)
        ]
        unused = self._unused()
        if len(unused) > _MAX_UNUSED_SHOWN:
            unused[_MAX_UNUSED_SHOWN - 1 :] = [f"and {len(unused) - _MAX_UNUSED_SHOWN + 1} more"]
        origin = "SQL" if isinstance(self.statement.origin, tree.Sql) else self.table.source.name
        parts = [
            f"read {count:,} {self.kind}{'s' * (count != 1)} from {origin}",
            f"columns {', '.join(used)}" if used else "",
            f"not used: {', '.join(unused)}" if unused else "",
            *self.table.remarks,
            *remarks,
        ]
        return "; ".join(filter(None, parts))
