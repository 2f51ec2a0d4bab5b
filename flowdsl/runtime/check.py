"""Finds the faults of a program that show without solving anything."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flowdsl.compiler import compile_program
from flowdsl.compiler.sources.files import beside
from flowdsl.model import Argument, Diagnostic, Model, ModelError, Note, Source
from flowdsl.model.limits import current_limits, enforced, safe_folder
from flowdsl.model.sql_rows import SqlRunner
from flowdsl.solvers import check_solvable
from flowdsl.store import query_rows
from flowdsl.transforms.closures import without_arcs


@dataclass(frozen=True, eq=False)
class Checked:
    model: Model
    warnings: tuple[Diagnostic, ...]
    notes: tuple[Note, ...] = ()
    params: Mapping[str, Argument] = field(default_factory=dict)


def check(
    sources: Sequence[Source], params: Mapping[str, object] | None = None, *, run_sql: SqlRunner = query_rows
) -> Checked:
    """Raises `ModelError` with every fault found. Runs no query and no SQL statement."""
    with enforced(current_limits(), safe_folder() and beside(sources[0], ".")):
        return _check(sources, params, run_sql)


def _check(sources: Sequence[Source], params: Mapping[str, object] | None, run_sql: SqlRunner) -> Checked:
    program = compile_program(sources, overrides=params, run_sql=run_sql)
    faults: list[Diagnostic] = []

    for command in program.known_queries():
        try:
            check_solvable(without_arcs(command.model, command.closed), command.query)
        except ModelError as error:
            faults += error.at(command.query.span).diagnostics
    if faults:
        raise ModelError(*dict.fromkeys(faults))
    return Checked(program.model, program.warnings, program.notes, program.params)
