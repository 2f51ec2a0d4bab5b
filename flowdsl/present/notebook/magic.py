"""The `%%flow` cell magic."""

from __future__ import annotations

import keyword
import sys
from itertools import count
from typing import Any

from flowdsl.compiler import Printed
from flowdsl.model import Diagnostic, FlowError, Note, Source, refusal
from flowdsl.present.notebook.html import result_html, table_html
from flowdsl.present.text import summary
from flowdsl.present.text.diagnostics import render_diagnostic
from flowdsl.present.text.tables import as_table
from flowdsl.present.text.words import Style
from flowdsl.runtime import Event, Session, Solved, Table
from flowdsl.runtime.cells import subjects

SESSION = "flow_session"


class CellError(FlowError):
    """Fails the cell, so that "Run all" stops there. IPython shows it by its diagnostics alone."""

    def _render_traceback_(self) -> list[str]:
        return [render_diagnostic(diagnostic, "error", Style()) for diagnostic in self.diagnostics]


class FlowMagic:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._cell_id: str | None = None
        self._numbers = count(1)
        self._start()
        shell.events.register("pre_run_cell", self._note_cell)
        shell.register_magic_function(self.flow, "cell")

    def flow(self, line: str, cell: str) -> None:
        """Runs flowdsl statements. All cells make one model, and each result becomes a Python variable.

        %%flow            a cell that is run again takes the place of its earlier version
        %%flow NAME       takes the place of the cell of that name
        %%flow --reset    starts a new model
        """
        try:
            self._run(line.split(), cell)
        except FlowError as error:
            raise CellError(*error.diagnostics) from None

    def _start(self) -> None:
        self._session = self._shell.user_ns[SESSION] = Session(listener=self._show)
        self._cells: dict[str, Source] = {}

    def _note_cell(self, info: Any) -> None:
        self._cell_id = getattr(info, "cell_id", None)

    def _run(self, words: list[str], text: str) -> None:
        names = [word for word in words if word != "--reset"]
        if len(names) > 1 or any(name.startswith("-") for name in names):
            raise refusal(
                f"%%flow does not take `{' '.join(names)}`", "write `%%flow`, `%%flow NAME` or `%%flow --reset`"
            )
        if "--reset" in words:
            self._start()
        key = names[0] if names else self._cell_id or self._recognised(text)
        name = self._cells[key].name if key in self._cells else f"<cell {names[0] if names else next(self._numbers)}>"
        source = Source(name, text)
        try:
            self._session.run_cell(source)
        finally:
            if self._session.holds_cell(source):
                self._cells[key] = source

    def _recognised(self, text: str) -> str:
        """A terminal gives its cells no identity. There, one that declares the same thing is the same cell."""
        declared = subjects(Source("<cell>", text))
        for key, earlier in self._cells.items():
            if key.startswith("\n") and earlier.text == text:
                return key
        for key, earlier in self._cells.items():
            if key.startswith("\n") and (shared := declared & subjects(earlier)):
                message = f"this replaces {earlier.name}, which declares `{min(shared)}` too"
                self._show(Diagnostic(message, "to keep both cells, give each a name: %%flow NAME"))
                return key
        return f"\n{len(self._cells)}"

    def _show(self, event: Event) -> None:
        from IPython.display import display

        match event:
            case Solved(result):
                if result.name.isidentifier() and not keyword.iskeyword(result.name):
                    self._shell.user_ns[result.name] = result
                html = result_html(result, event)
                display({"text/plain": summary.summarise(event, Style()), "text/html": html}, raw=True)
            case Table() if event.columns:
                display({"text/plain": as_table(event, Style()), "text/html": table_html(event)}, raw=True)
            case Printed():
                print(Style().safe_lines(event.text))
            case Diagnostic():
                print(render_diagnostic(event, "warning", Style()), file=sys.stderr)
            case Note():
                print(Style().safe(str(event)), file=sys.stderr)
