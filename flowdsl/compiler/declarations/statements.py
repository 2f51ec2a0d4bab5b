"""Carries out declarations, which together make one model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowdsl.compiler.checks.precision import limit_precision
from flowdsl.compiler.checks.slips import slips
from flowdsl.compiler.declarations.abstract import PathSystem
from flowdsl.compiler.declarations.describing import described, read_area
from flowdsl.compiler.declarations.places import place_terminals
from flowdsl.compiler.declarations.steps import ContinuousFound, declare_step, finish_rounding
from flowdsl.compiler.declarations.updates import KINDS, Update, words_read
from flowdsl.compiler.expressions.evaluator import CONSTANTS, Scope
from flowdsl.compiler.expressions.params import override
from flowdsl.compiler.expressions.spatial import SHAPE, as_area, as_point, near_arguments, shape_through
from flowdsl.compiler.expressions.values import Schedule, Value, Word, as_text, parse_data, undefined
from flowdsl.compiler.loading.data import DataReader
from flowdsl.compiler.loading.respelling import merged_values
from flowdsl.compiler.network.attributes import by_name, choose_hint, fields_of
from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.compiler.report import Report, located
from flowdsl.compiler.sources.files import beside
from flowdsl.model import INF, Diagnostic, Model, ModelError, Note, Number, Span, did_you_mean, refusal
from flowdsl.model.description import Area
from flowdsl.model.sql_rows import SqlRunner, TimeCell
from flowdsl.model.units import UNITS, Step
from flowdsl.syntax import tree

if TYPE_CHECKING:
    from flowdsl.compiler.declarations.floor_network import FloorNetwork
    from flowdsl.compiler.declarations.floor_plans import FloorPlans


class Declarations:
    def __init__(self, overrides: Mapping[str, object], report: Report, run_sql: SqlRunner | None = None) -> None:
        self.overrides = overrides
        self.report = report
        self.network = Network()
        self.path_system = PathSystem()
        self.floor_plans: FloorPlans | None = None
        self.building: FloorNetwork | None = None
        self.settings: dict[str, str] = {}
        self.files: dict[str, str] = {}
        self.data = DataReader(self.files, run_sql)
        self.param_spans: dict[str, Span] = {}
        self.step: Step | None = None
        self.step_span: Span | None = None
        self.areas: dict[str, Area] = {}
        self.exits: list[tuple[Area, Rows]] = []
        self.updates: list[tuple[tree.Update, Scope]] = []
        self.complete = True
        """False once a statement was abandoned, so that names may be missing from the network."""

    def loop_rows(self, text: str, span: Span) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
        """The rows for a loop around declarations. That SQL reads files, as the model does not exist yet."""
        rows = self.data.query(text, span)
        self.report.warnings += merged_values(rows, self.data, span)
        columns = [
            [cell if isinstance(cell, TimeCell) else parse_data(cell) for cell in column] if numeric else column
            for column, numeric in zip(rows.columns, rows.numeric, strict=True)
        ]
        return rows.header, list(zip(*columns, strict=True))

    def attempt(self, statement: tree.Statement, scope: Scope) -> None:
        """Carries a statement out, or reports why it cannot be."""
        with self.report.attempt(statement.span):
            self._declare(statement, scope)
            return
        self.complete = False

    def _declare(self, statement: tree.Statement, scope: Scope) -> None:
        if scope.commodity and not _declares_terminals(statement):
            hint = "move this out of the block: all commodities share one network"
            raise refusal("a `commodity` block holds only sources and sinks", hint)
        match statement:
            case tree.Arc():
                names = {"label": statement.label, "tail": statement.tail, "head": statement.head}
                rows = self._row("arc", statement.span, names, statement.attributes, scope)
                self.network.add_arcs(rows, both_ways=statement.both_ways)
            case tree.Edge():
                names = {"label": statement.label, "node1": statement.first, "node2": statement.second}
                self.network.add_edge(self._row("edge", statement.span, names, statement.attributes, scope))
            case tree.Node():
                rows = self._row("node", statement.span, {"node": statement.name}, statement.attributes, scope)
                self.network.add("node", rows)
            case tree.Terminal():
                rows = self._terminal(statement.kind, statement, statement.label, statement.node, scope)
                self.network.add(statement.kind, rows)
            case tree.SinksOutside():
                with located(statement.area.span):
                    area = as_area(scope.evaluate(statement.area), scope.areas)
                self.exits.append((area, self._terminal("sink", statement, None, None, scope)))
            case tree.Area():
                self._area(statement, scope)
            case tree.Update():
                _choice(statement.kind, "update", tuple(KINDS))
                self.updates.append((statement, scope))
            case tree.Element():
                rows = self._row("element", statement.span, {"node": statement.name}, statement.attributes, scope)
                self.path_system.add_element(rows, self.network)
            case tree.Path():
                self.path_system.add_path(statement, scope)
            case tree.Load():
                self._load(statement, scope)
            case tree.FloorPlan():
                from flowdsl.compiler.declarations.floor_plans import FloorPlans

                self.floor_plans = self.floor_plans or FloorPlans()
                self.floor_plans.add(statement, scope, self.data)
            case tree.Param():
                self._param(statement, scope)
            case tree.Step():
                declare_step(statement, scope)
                self.step, self.step_span = scope.step, statement.span
            case tree.ModelName():
                self._set("model", scope.name(statement.name))
                for name, given in by_name(statement.attributes, "model", ("title", "counts")).items():
                    with located(given.value.span):
                        self._set(name, as_text(scope.evaluate(given.value)))
            case tree.Waiting():
                self._set("waiting", _choice(statement.mode, "waiting", ("unlimited", "none")))
            case tree.Time():
                self._set("time", _choice(statement.mode, "time", ("discrete", "continuous")))
                if self.settings["time"] == "continuous" and not scope.continuous:
                    raise ContinuousFound
            case _:
                raise TypeError(f"{type(statement).__name__} is no declaration")

    def add_building(self) -> None:
        """Turns the floor plans into a part of the network, once all declarations are made."""
        if self.floor_plans is None:
            return
        from flowdsl.compiler.declarations.floor_network import FloorNetwork

        with self.report.attempt(self.floor_plans.span):
            stack = self.floor_plans.stack(self.step)
            assert self.step is not None
            building = FloorNetwork(stack, self.step, continuous=self.settings.get("time") == "continuous")
            self.report.notes.append(building.add_to(self.network))
            self.building = building
            return
        self.complete = False

    def finish(self, default_name: str, *, complete: bool) -> Model:
        """The model. Unless it is `complete`, what seems to be missing may stand in a faulty statement."""
        storage = 0 if self.settings.get("waiting") == "none" else INF
        complete = self._place_and_update(storage, complete=complete)
        if complete:
            if self.path_system.elements or self.path_system.paths:
                self.path_system.check(self.network, self.report)
            else:
                self.report.errors += self.network.loose_terminals()
            self.report.errors += self.network.lopsided_commodities()
            if self.data.readings:
                from flowdsl.compiler.loading.overlooked import overlooked

                self.report.warnings += overlooked(self.data.readings, self.network, self._read_by_updates())
            for name in self.overrides:
                if name not in self.param_spans:
                    hint = did_you_mean(name, self.param_spans) or f"declare it with `param {name} = ...`"
                    self.report.errors.append(Diagnostic(f"the model has no param `{name}` to set", hint))
        self.report.warnings += limit_precision(self.network)
        model = self.network.build(self.settings.get("model", default_name), storage)
        model = replace(model, continuous=self.settings.get("time") == "continuous")
        if self.path_system.paths:
            model = self.path_system.added_to(model)
        if complete:
            self.report.warnings += slips(self.network, model)
        if self.building:
            model = self.building.attached_to(model)
        if self.step:
            model = finish_rounding(self.network, model, self.step, self.step_span, self.report)
            model = replace(model, step_seconds=self.step.seconds)
        return described(model, self.network, self.areas.values(), self.settings, self.report, self.files)

    def _place_and_update(self, storage: Number, *, complete: bool) -> bool:
        """Gives whether the network is still complete."""
        failures = self.report.failures
        if complete:
            self._add_fallbacks()
            place_terminals(self.network, self.exits, self._read_by_updates("sources", "sinks"), self.report)
        self.network.terminals = [(kind, rows) for kind, rows in self.network.terminals if SHAPE not in rows.columns]
        for statement, scope in self.updates if complete else ():
            self.report.trail = scope.trail
            if self.report.failures == failures:
                with self.report.attempt(statement.span):
                    Update(statement, scope, self.network, self.report, storage).apply()
        self.report.trail = ()
        return complete and self.report.failures == failures

    def _read_by_updates(self, *kinds: str) -> set[str]:
        return {
            word for update, _ in self.updates if update.kind.word in (kinds or KINDS) for word in words_read(update)
        }

    def _add_fallbacks(self) -> None:
        own = {kind for kind, _ in self.network.terminals} | ({"sink"} if self.exits else set())
        for kind, rows in self.network.fallbacks:
            span = rows.trail[0][1]
            with self.report.attempt(span):
                if kind in own:
                    self.report.notes.append(Note(f"the model's own {kind}s replace the file's", span))
                else:
                    self.network.add(kind, rows)

    def _terminal(
        self,
        kind: str,
        statement: tree.Terminal | tree.SinksOutside,
        label: tree.Expression | None,
        node: tree.Expression | None,
        scope: Scope,
    ) -> Rows:
        """One at `near(...)` gets its node once it is known where the roads lead."""
        owner = next((given for given in statement.attributes if given.name.word == "commodity"), None)
        place = near_arguments(node)
        names = {"label": label, "node": None if place else node, "commodity": owner.value if owner else None}
        rows = self._row(
            kind, statement.span, names, [given for given in statement.attributes if given is not owner], scope
        )
        if place:
            rows = replace(
                rows, columns={**rows.columns, SHAPE: [shape_through(as_point(list(map(scope.evaluate, place))))]}
            )
        return rows.within(scope.commodity)

    def _area(self, statement: tree.Area, scope: Scope) -> None:
        name = statement.name.word
        if name in (*self.areas, *scope.params, *scope.variables, *CONSTANTS):
            raise refusal(f"`{name}` is defined already", "choose another name for the area", statement.name.span)
        scope.faulty.add(name)
        self.areas[name] = read_area(statement, scope, self.data, self.report)
        scope.faulty.remove(name)

    def _set(self, setting: str, value: str) -> None:
        if (earlier := self.settings.setdefault(setting, value)) != value:
            raise refusal(f"`{setting} {earlier}` is declared already", f"keep one `{setting}` statement")

    def _param(self, statement: tree.Param, scope: Scope) -> None:
        name, span = statement.name.word, statement.name.span
        if name in CONSTANTS:
            raise refusal(f"`{name}` is a constant of the language", "choose another name", span)
        if name in UNITS and scope.step:
            scope.faulty.add(name)
            hint = f"choose another name: in a model with `step`, {', '.join(UNITS)} are units"
            raise refusal(f"`{name}` is a unit, so it cannot name a param", hint, span)
        if name in self.param_spans:
            hint = f"remove one of them; to try another value, run with `-D {name}=...`"
            trail = (("first defined here", self.param_spans[name]),)
            raise ModelError(Diagnostic(f"the param `{name}` is defined twice", hint, span, trail))
        self.param_spans[name] = span
        try:
            value = _constant(scope.evaluate(statement.value))
            scope.params[name] = override(name, self.overrides[name], value, scope) if name in self.overrides else value
        finally:
            if name not in scope.params:
                scope.faulty.add(name)

    def _row(
        self,
        kind: str,
        span: Span,
        names: Mapping[str, tree.Expression | None],
        attributes: Sequence[tree.Attribute],
        scope: Scope,
    ) -> Rows:
        """A statement as one row. A faulty attribute is reported and left out, so that the names still count."""
        columns: dict[str, list[Any]] = {role: [scope.name(node)] for role, node in names.items() if node}
        fields = fields_of(kind)
        required = [name for name, field in fields.items() if field.required]
        columns |= {name: [0] for name in required}
        with self.report.attempt(span):
            by_name(attributes, kind, fields, required)
        for attribute in attributes:
            if (name := attribute.name.word) in fields:
                with self.report.attempt(attribute.value.span):
                    columns[name] = [fields[name].read(name, scope.attribute(attribute), scope.continuous)]
        node = names.get("node")
        return Rows(1, columns, lambda row: node.span if node else span, scope.trail)

    def _load(self, statement: tree.Load, scope: Scope) -> None:
        _choice(statement.kind, "load", (*KINDS, "network", "commodities"))
        path = _network_path(statement, scope)
        if statement.kind.word == "commodities":
            from flowdsl.compiler.loading.trips import load_trips

            if path is None:
                hint = "from a table, `load sources` and `load sinks`, each with a `commodity` column"
                raise refusal("`load commodities` reads a TNTP trips file", hint, statement.origin.span)
            load_trips(statement, path, scope, self.report, self.network, self.data.read)
            return
        if path:
            from flowdsl.compiler.loading.maps import network_load

            network_load(statement, path, scope, self.report, self.data).add_to(self.network, self.data.read)
            return
        from flowdsl.compiler.loading.tables import load_table

        load_table(statement, KINDS[statement.kind.word], scope, self.report, self.data, self.network)


def _declares_terminals(statement: tree.Statement) -> bool:
    if isinstance(statement, tree.Load):
        return statement.kind.word not in ("arcs", "nodes", "network", "commodities")
    return isinstance(statement, tree.Terminal | tree.SinksOutside)


def _network_path(statement: tree.Load, scope: Scope) -> Path | None:
    """The path, if the statement loads a file in a network format."""
    whole = statement.kind.word == "network"
    if isinstance(statement.origin, tree.Sql):
        if whole:
            raise refusal("`load network` reads a file, not SQL", "write `load arcs from sql ...`")
        return None
    path = beside(statement.span.source, as_text(scope.evaluate(statement.origin)))
    return path if whole or path.name.lower().endswith((".tntp", ".tntp.gz")) else None


def _choice(name: tree.Name, keyword: str, choices: Sequence[str]) -> str:
    if name.word not in choices:
        raise refusal(f"`{keyword}` cannot be followed by `{name.word}`", choose_hint(name.word, choices), name.span)
    return name.word


def _constant(value: Value) -> Value:
    if isinstance(value, Word):
        raise undefined(value)
    if isinstance(value, Schedule):
        raise refusal(
            "a param cannot be a profile", "make params of its values, as in `capacity={0: before, 10: after}`"
        )
    return (
        tuple(str(item) if isinstance(item, Word) else _constant(item) for item in value)
        if isinstance(value, tuple)
        else value
    )
