"""Turns a file in a network format into declarations, with the format's defaults for what the statement leaves out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from flowdsl.compiler.expressions.evaluator import CONSTANTS, Scope
from flowdsl.compiler.loading.columns import TableLoad, headers_in, with_attributes
from flowdsl.compiler.loading.conditions import RowConditions
from flowdsl.compiler.network.attributes import by_name, fields_of
from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.compiler.report import Report, located
from flowdsl.formats.networks import TNTP, Format, read_network, read_tntp_table
from flowdsl.formats.networks.parts import Default, NetworkFile, Part, cells, only_columns
from flowdsl.formats.table import Table
from flowdsl.model import Diagnostic, ModelError, Note, Source, Span, refusal
from flowdsl.model.attributes import STATEMENTS_WITH_ATTRIBUTES
from flowdsl.model.units import UNITS
from flowdsl.syntax import parse, tree

_NAMING_COLUMNS = ("tail", "head", "node", "label", "arc", "commodity")
_OBLIGATIONS = ("supply", "demand")
_PLAUSIBLE_SECONDS = 3600


class NetworkLoad:
    """One `load network`, or one `load` of a single kind from a TNTP file."""

    def __init__(self, statement: tree.Load, path: Path, scope: Scope, report: Report) -> None:
        self.statement, self.path, self.scope, self.report = statement, path, scope, report
        self.whole = statement.kind.word == "network"
        self.kind = "arc" if self.whole else statement.kind.word.removesuffix("s")
        self.given = {attribute.name.word for attribute in statement.attributes}
        self.trail = (("loaded here", statement.span),)
        self.conditions = RowConditions(statement, scope, report)

    def add_to(self, network: Network, read: Callable[[Path, Span], bytes]) -> None:
        if self.whole:
            by_name(self.statement.attributes, "load network", ("label", *fields_of("arc"), "both"))
        try:
            with located(self.statement.origin.span):
                chosen, file = self._read(lambda path: read(path, self.statement.origin.span))
                file.parts = [piece for part in file.parts for piece in self._chosen(part)]
                for part in file.parts:
                    self._check(part)
        except ModelError as error:
            raise ModelError(*map(self._placed, error.diagnostics)) from None
        self.report.warnings += map(self._placed, file.warnings)
        batches = [(part, self._rows(part)) for part in file.parts if len(part.table)]
        for part, rows in batches:
            if part.both_ways:
                network.add_arcs(rows, both_ways=True)
            else:
                network.add(part.kind, rows)
        if chosen.roads:
            self._warn_of_long_times([batch for batch in batches if batch[0].kind == "arc"])
        self._describe(chosen.name, file)

    def _read(self, read: Callable[[Path], bytes]) -> tuple[Format, NetworkFile]:
        return read_network(self.path, read) if self.whole else (TNTP, read_tntp_table(self.path, read, self.kind))

    def _chosen(self, part: Part) -> list[Part]:
        """The rows that `where` keeps, with the direction that `both=` gives them."""
        if part.kind != self.kind:
            return [part]
        part = _only_rows(part, self.conditions.kept_rows(part.table))
        if part.kind != "arc":
            return [part]
        directions = self.conditions.by_direction(part.table, part.both_ways)
        return [replace(_only_rows(part, rows), both_ways=way) for way, rows in directions.items()]

    def _placed(self, fault: Diagnostic) -> Diagnostic:
        if fault.span and fault.span.source != self.statement.span.source:
            return replace(fault, trail=self.trail)
        return fault.at(self.statement.span)

    def _defaults(self, part: Part) -> dict[str, Default]:
        return {name: default for name, default in part.defaults.items() if name not in self.given}

    def _check(self, part: Part) -> None:
        """Refuses arcs whose capacity or transit can come neither from the statement nor from the file."""
        if part.kind != "arc" or not len(part.table):
            return
        defaults = self._defaults(part)
        needs = {
            name: headers_in([_attribute(name, defaults[name])]) if name in defaults else [name]
            for name in ("capacity", "transit")
            if name not in self.given
        }
        if missing := [name for name, used in needs.items() if not all(any(cells(part.table, c)) for c in used)]:
            example = " ".join(f"{name}={part.examples.get(name, '1')}" for name in missing)
            step = ", and a line such as `step 10s`" if "/h" in example and not self.scope.step else ""
            message = f"`{self.path}` gives no {' and no '.join(f'`{name}`' for name in missing)} for its links"
            raise refusal(message, f"add to the load, for example, `{example}`{step}")
        if not self.scope.step and (assumed := [default.assumes for default in defaults.values() if default.assumes]):
            message = f"`{self.path}` has {' and '.join(assumed)}, but the model has no `step`"
            raise refusal(message, "say how long a step is, with a line such as `step 30s`")
        for name, default in defaults.items():
            for column in needs[name]:
                if "" in (texts := cells(part.table, column)):
                    instead = f'{name}={default.expression} if {column} != "" else {part.examples.get(name, "0")}'
                    hint = f"fill it in, remove the row, or say what holds there: `{instead}`"
                    message = f"for `{name}`, the cell `{column}` is empty"
                    raise refusal(message, hint, part.table.span(texts.index("")))

    def _rows(self, part: Part) -> Rows:
        own = self.statement.attributes if part.kind == self.kind else ()
        if part.kind == "arc":
            own = tuple(attribute for attribute in own if attribute.name.word != "both")
        attributes = (*own, *(_attribute(name, default) for name, default in self._defaults(part).items()))
        statement = with_attributes(self.statement, attributes)
        table = self._narrowed(part, headers_in(attributes))
        rows = TableLoad(statement, part.kind, table, self.scope, self.report).rows()
        columns = dict(rows.columns)
        if own and "limit" in self.given:
            columns = {
                name: column for name, column in columns.items() if name in self.given or name not in _OBLIGATIONS
            }
        if part.closed:
            columns["capacity"] = capacities = list(columns["capacity"])
            for row in part.closed:
                capacities[row] = 0
        return replace(rows, columns=columns)

    def _narrowed(self, part: Part, words: Sequence[str]) -> Table:
        """Only the columns that are asked for: a format fixes what the others mean, so they are not guessed at."""
        table, scope = part.table, self.scope
        headers = set(map(_plain, table.header))
        defined = {*scope.params, *scope.variables, *CONSTANTS, *UNITS}
        if any(word not in defined and _plain(word) not in headers for word in words):
            return table  # the error can then suggest any column
        wanted = set(map(_plain, (*words, *_NAMING_COLUMNS, *fields_of(part.kind))))
        kept = [position for position, header in enumerate(table.header) if _plain(header) in wanted]
        return only_columns(table, kept)

    def _warn_of_long_times(self, batches: Sequence[tuple[Part, Rows]]) -> None:
        times = sorted(time for _, rows in batches for time in rows.column("transit") if isinstance(time, int))
        # One step is taken off, as it may come from rounding.
        if (
            not (times and self.scope.step)
            or (times[len(times) // 2] - 1) * self.scope.step.seconds < _PLAUSIBLE_SECONDS
        ):
            return
        hours = (times[len(times) // 2] * self.scope.step.seconds + 180) // 360
        message = f"the travel times are implausible: half of the links take {hours // 10:,}.{hours % 10} h or more"
        hint = "check the units, and give the right ones with `transit=...`"
        default = self._defaults(batches[0][0]).get("transit")
        if default and (unit := re.match(r"length \* 1(mi|km)\b", default.expression)):
            small, word = ("ft", "feet") if unit[1] == "mi" else ("m", "metres")
            hint = f"if the lengths are in {word}, add `transit=length * 1{small}{default.expression[unit.end() :]}`"
        self.report.warnings.append(Diagnostic(message, hint, self.statement.span))

    def _describe(self, format_name: str, file: NetworkFile) -> None:
        used = dict.fromkeys(default for part in file.parts for default in self._defaults(part).values())
        for default in used:
            if default.doubt:
                message = f"the travel times are implausible with {default.assumes}"
                self.report.warnings.append(Diagnostic(message, default.doubt, self.statement.span))
        clauses = [f"read {_counts(file.parts)} from {self.path.name} ({format_name})", *self.conditions.conclude()]
        if assumed := [default.assumes for default in used if default.assumes]:
            clauses.append(f"assumed {', '.join(assumed)}")
        elif self.kind == "arc" and not {"capacity", "transit"} <= self.given:
            clauses.append("the file's numbers count in steps")
        self.report.notes.append(Note("; ".join([*clauses, *file.notes]), self.statement.span))


def _only_rows(part: Part, rows: Sequence[int]) -> Part:
    if len(rows) == len(part.table):
        return part
    closed = set(part.closed)
    return replace(part, table=part.table.take(rows), closed=[new for new, old in enumerate(rows) if old in closed])


def _attribute(name: str, default: Default) -> tree.Attribute:
    (load,) = parse(Source("<default>", f'load arcs from "" {name}={default.expression}')).statements
    assert isinstance(load, tree.Load)
    return load.attributes[0]


def _plain(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.lower())


def _counts(parts: Sequence[Part]) -> str:
    counts: Counter[str] = Counter()
    nodes: set[str] = set()
    for part in parts:
        counts[part.kind] += len(part.table) * (1 + part.both_ways)
        if part.kind in ("arc", "node"):
            nodes.update(*(cells(part.table, end) for end in (("tail", "head") if part.kind == "arc" else ("node",))))
    counts["node"] = len(nodes)
    phrases = [
        f"{counts[kind]:,} {kind}{'s' * (counts[kind] != 1)}" for kind in STATEMENTS_WITH_ATTRIBUTES if counts.get(kind)
    ]
    return ", ".join(phrases) or "nothing"
