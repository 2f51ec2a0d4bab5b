"""Carries out entries one by one, and reports on each. It knows no terminal."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from flowdsl.cli.assistance.help import help_on, overview, table_columns
from flowdsl.cli.entry import as_flow_error
from flowdsl.cli.output import Output
from flowdsl.cli.repl.entries import Kind, has_commands, kind_of
from flowdsl.cli.repl.expressions import as_print, is_meant
from flowdsl.cli.repl.workspace import Workspace
from flowdsl.compiler import Expectation, Printed
from flowdsl.model import Diagnostic, ModelError, Note, Source
from flowdsl.model.queries import QUERIES
from flowdsl.present.text.summary import summarise
from flowdsl.present.text.tables import FORMATS
from flowdsl.present.text.words import listed
from flowdsl.runtime import Event, Solved, Table

_MORE_HELP = """SQL runs as typed: FROM results
An expression or a result's name shows it: plan.horizon
`help WORD` says more on any word above, and `.help` lists the commands."""


class Shell:
    def __init__(
        self,
        database: str | None,
        overrides: Mapping[str, str],
        run_dot_command: Callable[[Shell, str], None],
        max_memory: str | None = None,
    ) -> None:
        self._run_dot_command = run_dot_command
        self.mode = "table"
        self.max_rows = 0
        """The most rows that are shown in the mode `table`; 0 for all."""
        self.exit_code = 0
        self.has_quit = False
        self._output: Output
        self._said: set[Diagnostic | Note] = set()
        self._tables: dict[str, dict[str, str]] | None = None
        self.workspace = Workspace(database, overrides, self._show, self.note, self._progress, max_memory)

    def tables(self) -> dict[str, dict[str, str]]:
        if self._tables is None:
            self._tables = table_columns(self.workspace.table)
        return self._tables

    def run(self, entries: Iterable[Source]) -> None:
        """Declarations in a row are compiled together, so that a long pasted model is not compiled once a line."""
        declarations: list[Source] = []
        for entry in entries:
            if self._only_declares(entry):
                declarations.append(entry)
                continue
            self._declare_all(declarations)
            declarations = []
            self.attempt(partial(self._carry_out, entry))
            if self.has_quit:
                return
        self._declare_all(declarations)

    def attempt(self, action: Callable[[], object], *, quietly: bool = False) -> int:
        """Runs an action and gives its exit code. An error is reported, unless `quietly`. Ctrl-C passes."""
        output = self._output = Output(as_json=False)
        try:
            action()
            code = output.finish([])
        except Exception as error:
            if _was_interrupted(error):
                raise KeyboardInterrupt from None
            failure = as_flow_error(error)
            if quietly:
                return failure.exit_code
            output.finish(failure.diagnostics)
            code = failure.exit_code
        finally:
            output.finish([])
        self.exit_code = max(self.exit_code, code)
        return code

    def change_model(self, change: Callable[[], object]) -> None:
        """Says what the change cost, and what the model still lacks."""
        workspace = self.workspace
        model, results, gaps = workspace.model_so_far, workspace.result_names(), workspace.gaps
        try:
            change()
        finally:
            if results and workspace.model_so_far is not model:
                self.note(f"the model has changed, so its earlier results are gone: {listed(results)}")
        for gap in [gap for gap in workspace.gaps if gap not in gaps][:3]:
            self.note(f"{gap.message}, so far; queries need one there, or `.undo`")

    def forget_messages(self) -> None:
        self._said.clear()

    def say(self, text: str) -> None:
        self._output.print_text(text)

    def note(self, message: str) -> None:
        self._output.note(Note(message))

    def warn(self, message: str, hint: str) -> None:
        self._output.warn(Diagnostic(message, hint))

    def show_table(self, table: Table) -> None:
        if not table.columns:
            self._tables = None  # the statement may have made or dropped one
            return
        shown = replace(table, rows=table.rows[: self.max_rows]) if self.max_rows and self.mode == "table" else table
        show = self._output.print_data if self.mode == "csv" else self._output.print
        show(FORMATS[self.mode](shown, self._output.style))
        if len(shown.rows) < len(table.rows):
            self.note(f"these are the first {len(shown.rows):,} of {len(table.rows):,} rows; `.maxrows 0` shows all")

    def _only_declares(self, entry: Source) -> bool:
        is_flow = kind_of(entry.text) is Kind.FLOW
        return is_flow and not has_commands(entry.text) and not as_print(entry) and self.workspace.is_declaration(entry)

    def _declare_all(self, entries: Sequence[Source]) -> None:
        """Keeps all that are right. Halving finds the faulty ones."""
        if not entries:
            return
        declare = partial(self.workspace.declare, entries)
        if self.attempt(partial(self.change_model, declare), quietly=len(entries) > 1) and len(entries) > 1:
            self._declare_all(entries[: len(entries) // 2])
            self._declare_all(entries[len(entries) // 2 :])

    def _carry_out(self, entry: Source) -> None:
        name = entry.text.strip(" \t;")
        match kind_of(entry.text):
            case Kind.DOT:
                self._run_dot_command(self, entry.text)
            case Kind.HELP:
                self.help(re.sub(r"^\s*(help|\?)", "", entry.text).strip(" \t;"))
            case _ if name in self.workspace.result_names() and name not in QUERIES:
                self._show(self.workspace.solved(name))
            case Kind.SQL:
                self._run_sql(entry.text)
            case Kind.FLOW if (shown := as_print(entry)) and self._is_expression(entry.text):
                self.workspace.ask(shown)
            case Kind.FLOW if self.workspace.is_declaration(entry):
                self.change_model(partial(self.workspace.declare, [entry]))
            case Kind.FLOW:
                self.workspace.ask(entry)

    def _is_expression(self, text: str) -> bool:
        workspace = self.workspace
        return is_meant(text, {*workspace.param_names(), *workspace.result_names()}, workspace.has_template)

    def help(self, topic: str) -> None:
        if topic.startswith("."):
            self._run_dot_command(self, ".help")
        else:
            self.say(help_on(topic) if topic else f"{overview()}\n\n{_MORE_HELP}")

    def _run_sql(self, text: str) -> None:
        if self.workspace.gaps:
            self.warn("SQL sees the last complete model", self.workspace.gaps[0].message)
        self._progress("running SQL", None)
        self.show_table(self.workspace.table(text))

    def finish(self) -> None:
        """Refuses to end in silence where something that was given had no effect."""
        faults = list(self.workspace.gaps)
        for name in sorted(self.workspace.unused_overrides):
            faults.append(Diagnostic(f"`-D {name}` set no param", f"declare it with `param {name} = ...`"))
        if faults:
            raise ModelError(*faults)

    def _progress(self, activity: str, done: float | None) -> None:
        self._output.progress.update(activity, done)

    def _show(self, event: Event) -> None:
        match event:
            case Diagnostic() | Note() if event in self._said:
                pass  # every declaration compiles the whole model again
            case Diagnostic():
                self._said.add(event)
                self._output.warn(event)
            case Note():
                self._said.add(event)
                self._output.note(event)
            case Expectation(holds=True) if event.span.source.name.startswith("<"):
                self.say(f"Met: {event.text}")
            case Printed():
                self._output.print_text(event.text, listed=True)
            case Solved():
                self._output.print(summarise(event, self._output.style), listed=event.in_sweep)
            case Table():
                self.show_table(event)


def _was_interrupted(error: BaseException | None) -> bool:
    """Libraries wrap the interruption in errors of their own."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
