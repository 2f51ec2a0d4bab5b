"""Turns a file in a network format into declarations, with the format's defaults for what the statement leaves out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from flowdsl.compiler.expressions.evaluator import CONSTANTS, Scope
from flowdsl.compiler.expressions.values import Value, show
from flowdsl.compiler.loading.columns import TableLoad, headers_in, with_attributes
from flowdsl.compiler.loading.conditions import RowConditions
from flowdsl.compiler.loading.doubts import Said, one_of_each_list, with_list_hint, with_stand_ins
from flowdsl.compiler.loading.exports import ExportLoad, other_step, other_time
from flowdsl.compiler.loading.overlooked import overlooked
from flowdsl.compiler.loading.reading import Reading
from flowdsl.compiler.loading.turns import split_junctions
from flowdsl.compiler.network.attributes import by_name, fields_of
from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.compiler.report import Report, located
from flowdsl.formats.networks import TNTP, Format, read_network, read_tntp_table
from flowdsl.formats.networks.parts import Default, Doubt, NetworkFile, Part, cells, from_rows, only_columns
from flowdsl.formats.table import Table
from flowdsl.model import Diagnostic, ModelError, Note, Source, Span, refusal
from flowdsl.model.attributes import STATEMENTS_WITH_ATTRIBUTES
from flowdsl.model.units import TIME, UNITS, Quantity
from flowdsl.syntax import parse, tree

_NAMING_COLUMNS = ("tail", "head", "node", "label", "arc", "commodity")
_OF_ARCS = ("label", "tail", "head", "both")
_OPTIONS: dict[str, tuple[Value, ...]] = {"terminals": (True, False), "turns": (True, False), "lists": ("min", "max")}
_OBLIGATIONS = ("supply", "demand")
_PLAUSIBLE_SECONDS = 3600


class NetworkLoad:
    """One `load network`, or one `load` of a single kind from a TNTP file."""

    format_options: tuple[str, ...] = ()
    """Those that a subclass has taken out of the statement."""

    def __init__(self, statement: tree.Load, path: Path, scope: Scope, report: Report) -> None:
        self.statement, self.path, self.scope, self.report = statement, path, scope, report
        self.whole = statement.kind.word == "network"
        self.kind = "arc" if self.whole else statement.kind.word.removesuffix("s")
        self.given = {attribute.name.word for attribute in statement.attributes}
        self.trail = (("loaded here", statement.span),)
        self.conditions, self.said = RowConditions(statement, scope, report), Said(statement)

    def add_to(self, network: Network, read: Callable[[Path, Span], bytes]) -> None:
        if self.whole:
            known = (*_OF_ARCS, *fields_of("arc"), "through", *_OPTIONS, *self.format_options)
            by_name(self.statement.attributes, "load network", known)
        self.options = self._options()
        earlier = len(self.report.errors)
        try:
            with located(self.statement.origin.span):
                chosen, file = self._read(lambda path: read(path, self.statement.origin.span))
                self._choose_terminals(file, network)
                whole = file.parts
                file.parts = [piece for part in file.parts for piece in self._chosen(part)]
                file.parts += self._unlisted_nodes(file.parts)
                self._check([part for part in file.parts if part.kind == "arc" and len(part.table)])
                warnings = [*file.warnings, *self._doubts(file)]
        except ModelError as error:
            raise ModelError(*(self._placed(with_list_hint(fault)) for fault in error.diagnostics)) from None
        self.report.warnings += map(self._placed, warnings)
        try:
            batches = [(part, self._rows(part, file)) for part in file.parts if len(part.table)]
        finally:
            self.report.errors[earlier:] = map(with_list_hint, self.report.errors[earlier:])
        for part, rows in batches:
            if part.both_ways:
                network.add_arcs(rows, both_ways=True)
            elif (
                part.kind in ("source", "sink")
                and file.terminals == "unless declared"
                and "terminals" not in self.options
            ):
                network.fallbacks.append((part.kind, rows))
            else:
                network.add(part.kind, rows)
        arcs = [batch for batch in batches if batch[0].kind == "arc"]
        self._warn_of_other_columns(file, batches, whole, network)
        if self.options.get("turns"):
            ids = [cells(part.table, file.link_ids) for part, _ in arcs for _ in range(1 + part.both_ways)]
            count = split_junctions(network, ids, file.banned_turns, self.statement.span)
            file.notes.append(f"split {count:,} junction{'s' * (count != 1)} with banned turns")
        if chosen.roads and not file.export:
            self._warn_of_long_times(arcs)
        self._describe(chosen.name, file)

    def _options(self) -> dict[str, Value]:
        options = {}
        for given in self.statement.attributes if self.whole else ():
            if choices := _OPTIONS.get(name := given.name.word):
                options[name] = value = self.scope.evaluate(given.value)
                if value not in choices:
                    hint = "write " + " or ".join(f"`{name}={show(choice)}`" for choice in choices)
                    raise refusal(f"`{name}` cannot be {show(value)}", hint, given.value.span)
        return options

    def _read(self, read: Callable[[Path], bytes]) -> tuple[Format, NetworkFile]:
        return read_network(self.path, read) if self.whole else (TNTP, read_tntp_table(self.path, read, self.kind))

    def _chosen(self, part: Part) -> list[Part]:
        """The rows that `where` keeps, with the direction that `both=` gives them."""
        if part.kind != self.kind:
            return [part]
        if "lists" in self.options:
            part = replace(part, table=one_of_each_list(part.table, str(self.options["lists"])))
        part = _only_rows(part, self.conditions.kept_rows(part.table))
        if part.kind != "arc":
            return [part]
        directions = self.conditions.by_direction(part.table, part.both_ways)
        return [replace(_only_rows(part, rows), both_ways=way) for way, rows in directions.items()]

    def _choose_terminals(self, file: NetworkFile, network: Network) -> None:
        asked = self.options.get("terminals")
        if asked or (asked is None and file.terminals != "if asked"):
            return
        held = {part.kind for part in file.parts} & {"source", "sink"}
        earlier = {kind for kind, _ in network.terminals}
        if asked is None and not all(kind in earlier or self.said.declares(kind) for kind in held):
            hint = "to load them, with a negative demand as a supply, add `terminals=true`"
            file.doubts.append(Doubt("the nodes' `demand` or `supply` makes no sources and sinks", hint, ()))
        file.parts = [part for part in file.parts if part.kind not in held]

    def _unlisted_nodes(self, parts: Sequence[Part]) -> list[Part]:
        """`through=` is asked of every node, also of one that only a link names."""
        if not (self.whole and "through" in self.given):
            return []
        tables = [part.table for part in parts if part.kind == "node"]
        ends = {name for part in parts for end in ("tail", "head") for name in cells(part.table, end)}
        names = sorted(ends.difference([""], *(cells(table, "node") for table in tables)))
        header = tables[-1].header if tables else ("node",)
        rows = [[name if column == "node" else "" for column in header] for name in names]
        return [Part("node", from_rows(parts[0].table.source, header, rows, [1] * len(rows)))]

    def _doubts(self, file: NetworkFile) -> Iterator[Diagnostic]:
        for doubt, fault in self.said.open_doubts(file.doubts, file.parts):
            if doubt.refuses:
                raise ModelError(fault)
            yield fault
        if file.export:
            yield from other_time(file.export, continuous=self.scope.continuous)
            if seconds := other_step(file.export, self.scope.step):
                file.notes.append(f"rescaled from the file's step of {Quantity(seconds, TIME)}")

    def _placed(self, fault: Diagnostic) -> Diagnostic:
        if fault.span and fault.span.source != self.statement.span.source:
            return replace(fault, trail=self.trail)
        return fault.at(self.statement.span)

    def _defaults(self, part: Part) -> dict[str, Default]:
        return {name: default for name, default in part.defaults.items() if name not in self.given}

    def _check(self, arcs: Sequence[Part]) -> None:
        """Refuses arcs whose capacity or transit can come neither from the statement nor from the file."""
        for part in arcs:
            defaults = self._defaults(part)
            wanted = [name for name in ("capacity", "transit") if name not in self.given]
            expressions = {name: defaults.get(name, Default(name)).expression for name in wanted}
            needs = {name: headers_in([_attribute(name, Default(text))]) for name, text in expressions.items()}
            filled = {c for used in needs.values() for c in used if any(any(cells(each.table, c)) for each in arcs)}
            if missing := [name for name, used in needs.items() if not filled.issuperset(used)]:
                example = " ".join(f"{name}={with_stand_ins(part.examples.get(name, '1'), arcs)}" for name in missing)
                step = ", and a line such as `step 10s`" if "/h" in example and not self.scope.step else ""
                message = f"`{self.path}` gives no {' and no '.join(f'`{name}`' for name in missing)} for its links"
                raise refusal(message, f"add to the load, for example, `{example}`{step}")
            if not self.scope.step and (assumed := [each.assumes for each in defaults.values() if each.assumes]):
                message = f"`{self.path}` has {' and '.join(assumed)}, but the model has no `step`"
                raise refusal(message, "say how long a step is, with a line such as `step 30s`")
            for name, column in ((name, column) for name, used in needs.items() for column in used):
                if "" in (texts := cells(part.table, column)):
                    likely = defaults[name].likely if name in defaults else ""
                    instead = f"{name}={with_stand_ins(likely or expressions[name], arcs)}"
                    how = "in the units that the file seems to have:" if likely else "for example"
                    hint = f"fill it in, remove the row, or say what holds there, {how} `{instead}`"
                    message = f"for `{name}`, the cell `{column}` is empty"
                    raise refusal(message, hint, part.table.span(texts.index("")))

    def _own(self, part: Part) -> list[tree.Attribute]:
        """The attributes of the statement that are for this part."""
        if self.whole and part.kind == "node":
            return [given for given in self.statement.attributes if given.name.word == "through"]
        others = ("both", *(("through", *_OPTIONS) if self.whole else ())) if part.kind == "arc" else ()
        return [
            given for given in self.statement.attributes if part.kind == self.kind and given.name.word not in others
        ]

    def _rows(self, part: Part, file: NetworkFile) -> Rows:
        own = self._own(part)
        attributes = (*own, *(_attribute(name, default) for name, default in self._defaults(part).items()))
        statement = with_attributes(self.statement, attributes)
        if file.export:
            # Its numbers are those of a model already, so they are not rounded as data may be.
            load: TableLoad = (exported := ExportLoad(statement, part.kind, part.table, self.scope, self.report))
            rows = replace(exported.rows_of(file.export), loaded=False)
        else:
            table = self._narrowed(part, headers_in(attributes))
            load = _PartLoad(statement, replace(part, table=table), self.scope, self.report)
            rows = load.rows()
        columns = {**rows.columns, **load.properties(part.table)}
        if own and "limit" in self.given:
            columns = {
                name: column for name, column in columns.items() if name in self.given or name not in _OBLIGATIONS
            }
        if self.options.get("turns") and "through" in columns:  # a junction that is to be split is closed later
            columns["through"] = [None if is_open else is_open for is_open in columns["through"]]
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

    def _warn_of_other_columns(
        self, file: NetworkFile, batches: Sequence[tuple[Part, Rows]], whole: Sequence[Part], network: Network
    ) -> None:
        """Those that the format leaves open are judged as in any table. `whole` are the parts before `where`."""
        found: dict[str, Diagnostic] = {}
        for (part, rows), uncut in product(batches, whole):
            if part.kind != uncut.kind or part.table.header != uncut.table.header:
                continue
            # Under a kind that has no checks of its own, only the lists in cells are looked at.
            is_open = file.dealt_with is not None and not (part.kind == "node" and self.said.has("through="))
            kept = [i for i, name in enumerate(part.table.header) if name not in (file.dealt_with or ())]
            table = only_columns(part.table, kept)
            read_by = {name: [name] for name in rows.columns if name in table.header and name not in self.given}
            settled = ("allowed_uses", "lanes") if "capacity" in part.defaults else ()
            kind = part.kind if is_open else ""
            reading = Reading(self.statement, kind, table, rows, read_by, self.scope.step, uncut.table, settled)
            found |= {warning.hint: warning for warning in overlooked([reading], network)}
        self.report.warnings += found.values()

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
        default = self._defaults(batches[0][0]).get("transit")
        hint = (default and default.if_too_long) or "check the units, and give the right ones with `transit=...`"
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
        elif self.kind == "arc" and not file.export and not {"capacity", "transit"} <= self.given:
            clauses.append("the file's numbers count in steps")
        self.report.notes.append(Note("; ".join([*clauses, *file.notes]), self.statement.span))


class _PartLoad(TableLoad):
    def __init__(self, statement: tree.Load, part: Part, scope: Scope, report: Report) -> None:
        super().__init__(statement, part.kind, part.table, scope, report)
        self.part = part

    def _empty(self, name: str, row: int) -> Diagnostic:
        for word in headers_in(given for given in self.statement.attributes if given.name.word == name):
            if word.isidentifier() and word in self.table.header and not cells(self.table, word)[row]:
                hint = f"fill it in, or say what holds there: for {word}, write `{with_stand_ins(word, [self.part])}`"
                return Diagnostic(f"the cell `{word}` is empty", hint)
        return super()._empty(name, row)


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
