"""Reads a graph that flowdsl wrote: its profiles and exact numbers, at the step that it was written with."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flowdsl.compiler.expressions.values import Cell, Schedule, Value, as_number, parse_number
from flowdsl.compiler.loading.columns import TableLoad, headers_in
from flowdsl.compiler.network.builder import Rows
from flowdsl.formats.exported import entries, is_taken
from flowdsl.formats.networks.parts import Export, cells
from flowdsl.formats.table import Table
from flowdsl.model import INF, Diagnostic, refusal
from flowdsl.model.attributes import Measure, attributes_of
from flowdsl.model.numbers import ratio
from flowdsl.model.units import RATE, TIME, Dimension, Quantity, Step

_DIMENSIONS = {Measure.DURATION: TIME, Measure.RELEASE: TIME, Measure.DEADLINE: TIME, Measure.RATE: RATE}


def other_step(export: Export, step: Step | None) -> int | Fraction | None:
    """The seconds of the file's step, if the model has another."""
    if not export.step_seconds or step is None:
        return None
    seconds = parse_number(export.step_seconds)
    if not isinstance(seconds, int | Fraction) or seconds <= 0:
        raise refusal(f"the file's `step_seconds` is `{export.step_seconds}`", "write a number above 0")
    return None if seconds == step.seconds else seconds


def other_time(export: Export, *, continuous: bool) -> list[Diagnostic]:
    if export.continuous == continuous:
        return []
    mode = "continuous" if export.continuous else "discrete"
    hint = f"for the same answers, {'add' if export.continuous else 'remove'} the line `time continuous`"
    return [Diagnostic(f"the file was written in {mode} time, but this model is not", hint)]


class ExportLoad(TableLoad):
    def rows_of(self, export: Export) -> Rows:
        self.attributes = attributes_of(self.kind)
        self.named = {name.partition(".")[2] for name in export.named if name.startswith(f"{self.kind}.")}
        self.seconds = other_step(export, self.scope.step)
        self._warn_of_first_values()
        return self.rows()

    def properties(self, table: Table) -> dict[str, Sequence[str]]:
        return {name: cells for name, cells in super().properties(table).items() if not is_taken(name[1:])}

    def _copied(self, name: str) -> Sequence[Any] | None:
        attribute = self.attributes.get(name)
        if attribute is None or name not in self.table.header:
            return super()._copied(name)
        if not (attribute.read_unasked or name in self.named or self.kind in ("source", "sink")):
            return None
        pairs = zip(cells(self.table, f"{name}_in_full"), cells(self.table, name), strict=True)
        dimension = _DIMENSIONS.get(attribute.measure)
        return self._convert(name, [full or plain for full, plain in pairs], lambda text: self._value(text, dimension))

    def _value(self, text: str, dimension: Dimension | None) -> Value:
        if not (pairs := entries(text)):
            return self._measured(text, dimension)
        by_inflow = text.startswith("inflow")
        keys = RATE if by_inflow else TIME
        return Schedule(tuple((self._measured(k, keys), self._measured(v, dimension)) for k, v in pairs), by_inflow)

    def _measured(self, text: str, dimension: Dimension | None) -> Value:
        """At another step, a number gets its unit back, and is then rounded like any other."""
        if self.seconds is None or dimension is None or (number := as_number(Cell(text))) == INF:
            return Cell(text)
        return Quantity(ratio(Fraction(number) * Fraction(self.seconds) ** dimension.time), dimension, self.scope.step)

    def _warn_of_first_values(self) -> None:
        """An expression sees a column as the file has it."""
        for given in self.statement.attributes:
            for name in self.attributes.keys() & set(headers_in([given])):
                changes = any(map(entries, cells(self.table, f"{name}_in_full")))
                if changes or (self.seconds and self.attributes[name].measure in _DIMENSIONS):
                    what = "is only the first value of a profile" if changes else f"counts in steps of {self.seconds} s"
                    hint = f"to keep the file's meaning, remove `{given.name.word}=`"
                    self.report.warnings.append(Diagnostic(f"here `{name}` {what}", hint, given.value.span))

    def _warn_of_near_misses(self, unset: Sequence[str]) -> None:
        """The columns are flowdsl's own, so none is misspelt."""
