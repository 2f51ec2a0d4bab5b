"""Gathers the `element` and `path` statements of an abstract network, and checks them as a whole."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from flowdsl.compiler.checks.switching import Path, find_violation
from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.compiler.report import MAX_ERRORS, Report
from flowdsl.model import Diagnostic, Model, ModelError, did_you_mean, refusal
from flowdsl.syntax import tree


@dataclass
class PathSystem:
    elements: dict[str, Rows] = field(default_factory=dict)
    paths: dict[Path, Rows] = field(default_factory=dict)
    """Each with a row for each of its elements. A path that is declared again is the same path."""

    def add_element(self, rows: Rows, network: Network) -> None:
        [name] = names = rows.column("node")
        if name in self.elements:
            raise ModelError(rows.fault(0, f"the element `{name}` is declared twice", "remove one, or rename it"))
        self.elements[name] = rows
        network.add_arcs(replace(rows, columns={**rows.columns, "label": names, "tail": names, "head": names}))

    def add_path(self, statement: tree.Path, scope: Scope) -> None:
        path = tuple(map(scope.name, statement.elements))
        for place, name in enumerate(path):
            if name in path[:place]:
                hint = "a path passes an element at most once: leave out the loop"
                raise refusal(f"this path has `{name}` twice", hint, statement.elements[place].span)
        self.paths.setdefault(path, Rows(len(path), {}, lambda row: statement.elements[row].span, scope.trail))

    def check(self, network: Network, report: Report) -> None:
        faults = list(islice(self._mixtures(network), 1)) or list(islice(self._unknown(network), MAX_ERRORS + 1))
        report.errors += faults or self._switching(list(self.paths), "")
        if report.errors:
            return
        ends = {(kind, name) for kind, rows in network.terminals for name in rows.column("node")}
        served = [path for path in self.paths if {("source", path[0]), ("sink", path[-1])} <= ends]
        if len(served) < len(self.paths):
            report.errors += self._switching(served, " from a source to a sink")
            idle = min(self.paths.keys() - set(served))
            missing = f"source {idle[0]}" if ("source", idle[0]) not in ends else f"sink {idle[-1]}"
            message = f"{_shown(idle)} does not lead from a source to a sink, so it carries nothing"
            report.warnings.append(self.paths[idle].fault(0, message, f"add `{missing}`, or remove the path"))
        report.warnings += islice(self._idle_terminals(network), MAX_ERRORS)

    def added_to(self, model: Model) -> Model:
        position = {name: node for node, name in enumerate(model.nodes.name)}
        known = (path for path in self.paths if all(name in position for name in path))
        return replace(model, paths=tuple(tuple(position[name] for name in path) for path in known))

    def _mixtures(self, network: Network) -> Iterator[Diagnostic]:
        arcs = [rows for rows in network.arcs if "node" not in rows.columns]
        for kind, batches in (("arc", arcs), ("node", network.node_rows)):
            for rows in (rows for rows in batches if rows.count):
                hint = f"write the {kind} as an `element` and list it in paths, or use no `element` and no `path`"
                yield rows.fault(0, f"an abstract network cannot have {kind}s", hint)

    def _unknown(self, network: Network) -> Iterator[Diagnostic]:
        mentions = [*self.paths.items(), *((rows.column("node"), rows) for _, rows in network.terminals)]
        reported = set()
        for names, rows in mentions:
            for row, name in enumerate(names):
                if name not in self.elements and name not in reported:
                    reported.add(name)
                    hint = did_you_mean(name, self.elements) or f"add `element {name} capacity=... transit=...`"
                    yield rows.fault(row, f"there is no element `{name}`", hint)
        for name, rows in self.elements.items():
            if rows.column("transit")[0] < 0:
                yield rows.fault(0, f"the `transit` of element `{name}` is negative", "give 0 or more")
        if not self.paths:
            hint = f"list the ways through the elements, as in {_shown(tuple(self.elements)[:3])}"
            yield next(iter(self.elements.values())).fault(0, "this abstract network has no path", hint)

    def _idle_terminals(self, network: Network) -> Iterator[Diagnostic]:
        ends = {"source": {path[0] for path in self.paths}, "sink": {path[-1] for path in self.paths}}
        for kind, rows in network.terminals:
            for row, name in enumerate(rows.column("node")):
                if name not in ends[kind]:
                    verb = "starts" if kind == "source" else "ends"
                    hint = f"add a path that {verb} there, or remove the {kind}"
                    yield rows.fault(row, f"no path {verb} at `{name}`, so this {kind} moves nothing", hint)

    def _switching(self, paths: list[Path], which: str) -> list[Diagnostic]:
        if (violation := find_violation(paths)) is None:
            return []
        first, second, element = violation
        message = (
            f"the switching axiom fails: {_shown(first)} and {_shown(second)} cross at `{element}`, "
            f"but no path{which} lies within the first up to there and the second from there on"
        )
        fault = self.paths[first].fault(first.index(element), message, f"add {_shown(violation.mend())}")
        other = ("the second path", self.paths[second].span(second.index(element)))
        return [fault.within((other, *self.paths[first].trail))]


def _shown(path: Path) -> str:
    return f"`path {', '.join(path)}`"
