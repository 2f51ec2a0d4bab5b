"""What a load asks of each row: whether to keep it (`where`), and whether it is an arc in both directions (`both=`)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.spatial import NAME_ITS_SYSTEM, SHAPE
from flowdsl.compiler.expressions.values import as_truth
from flowdsl.compiler.loading.columns import TableLoad, compared_with_text, variables_in
from flowdsl.compiler.loading.spelling import as_operand, as_typed
from flowdsl.compiler.network.attributes import Field
from flowdsl.compiler.report import Report
from flowdsl.formats.decimals import plain_numbers
from flowdsl.formats.table import Table
from flowdsl.model import Diagnostic
from flowdsl.syntax import tree

_TRUTH = Field(lambda name, value: as_truth(value), required=True)


class RowConditions:
    """The conditions of one load, which may read several tables."""

    def __init__(self, statement: tree.Load, scope: Scope, report: Report, decimal: str | None = None) -> None:
        self.statement, self.scope, self.report, self.decimal = statement, scope, report, decimal
        self.both = next((given.value for given in statement.attributes if given.name.word == "both"), None)
        self.headers: set[str] = set()
        """Those of the columns that the conditions have read."""
        self.crs: str | None = None
        self.seen = self.left_out = 0

    def kept(self, table: Table) -> Table:
        """The rows for which `where` holds. Each keeps its line."""
        return table.take(self.kept_rows(table))

    def kept_rows(self, table: Table) -> Sequence[int]:
        if self.statement.where is None or not len(table):
            return range(len(table))
        rows = [row for row, holds in enumerate(self._truths("where", self.statement.where, table)) if holds]
        self.seen += len(table)
        self.left_out += len(table) - len(rows)
        return rows

    def by_direction(self, table: Table, both_ways: bool = False) -> dict[bool, Sequence[int]]:
        """The one-way rows under False, and the two-way ones under True. Without `both=`, all are `both_ways`."""
        if self.both is None or not len(table):
            return {both_ways: range(len(table))}
        truths = self._truths("both", self.both, table)
        return {way: [row for row, holds in enumerate(truths) if holds == way] for way in sorted(set(truths))}

    def conclude(self) -> list[str]:
        """Warns if no row was kept, and gives what the load's note says of `where`."""
        if self.statement.where is None or not self.seen:
            return []
        if self.left_out == self.seen:
            hint = "check the condition against the cells; text must match exactly, also in case"
            if SHAPE in dict(variables_in(self.statement.where)):
                hint = f"check that the file's longitude and latitude are not swapped, or {NAME_ITS_SYSTEM}"
            self.report.warnings.append(Diagnostic("`where` keeps no row", hint, self.statement.where.span))
        return [f"`where` left out {self.left_out:,} of {self.seen:,} row{'s' * (self.seen != 1)}"]

    def _truths(self, name: str, condition: tree.Expression, table: Table) -> Sequence[bool]:
        test = _Test(self.statement, "arc", table, self.scope, self.report)
        test.decimal, test.crs = self.decimal, self.crs
        truths = test.truths(name, condition)
        self.headers.update(table.header[position] for position in test.used)
        return truths


class _Test(TableLoad):
    """One condition on one table."""

    def truths(self, name: str, condition: tree.Expression) -> Sequence[bool]:
        self.fields, self.condition = {name: _TRUTH}, condition
        texts = compared_with_text(condition)
        read = [(self._position(key.removeprefix('"')), node) for key, node in variables_in(condition)]
        self.table.refuse_faults(self.used)
        numeric = {position for position, node in read if position is not None and node not in texts}
        plain, _ = plain_numbers(self.table, numeric, self.decimal)
        self.numeric = sorted(numeric)
        self.table = replace(self.table, columns=tuple(plain.get(*pair) for pair in enumerate(self.table.columns)))
        return self._computed(name, condition)

    def _empty(self, name: str, row: int) -> Diagnostic:
        header = next(self.table.header[at] for at in (*self.numeric, *self.used) if not self.table.columns[at][row])
        start = "where " if name == "where" else f"{name}="
        hint = f'fill it in, or write `{start}{as_typed(header)} != "" and {as_operand(self.condition)}`'
        return Diagnostic(f"the cell `{header}` is empty", hint)
