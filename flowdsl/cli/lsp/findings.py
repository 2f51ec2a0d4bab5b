"""The faults of an open document. Nothing is solved or written, and the SQL that declares runs in safe mode."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from lsprotocol import types

from flowdsl.cli.entry import as_flow_error
from flowdsl.cli.lsp.document import Document
from flowdsl.compiler.sources.files import beside, is_file
from flowdsl.model import Diagnostic, ModelError, Source, Span, refusal
from flowdsl.model.limits import current_limits, enforced
from flowdsl.model.sql_rows import SqlRows
from flowdsl.runtime.check import Checked, check
from flowdsl.store import query_rows

_SQL_NOT_RUN = "the editor does not run this SQL, so what depends on it is not checked"
_Severity = types.DiagnosticSeverity


def examine(document: Document) -> tuple[list[types.Diagnostic], Checked | None]:
    """Its errors, or else its warnings and its model."""
    try:
        checked = check([document.source], run_sql=partial(_safe_rows, document.source))
    except Exception as error:
        return [_shown(fault, _Severity.Error, document) for fault in as_flow_error(error).diagnostics], None
    return [_shown(warning, _Severity.Warning, document) for warning in checked.warnings], checked


def _safe_rows(model: Source, query: str | Path, folder: Path) -> SqlRows:
    """What only safe mode refuses is no fault of the model. A path is a Parquet file, and no SQL of the model's."""
    if isinstance(query, Path):
        return query_rows(query, folder)
    if not is_file(model):
        raise refusal(_SQL_NOT_RUN, "save the file first")
    try:
        with enforced(current_limits(), beside(model, ".")):
            return query_rows(query, folder)
    except ModelError as error:
        if "--safe" not in str(error):
            raise
        raise refusal(_SQL_NOT_RUN, f"{error.diagnostics[0].message}; `flowdsl check` runs it") from None


def _shown(fault: Diagnostic, severity: types.DiagnosticSeverity, document: Document) -> types.Diagnostic:
    """A fault in another file stands at the statement that leads there, and names its own place."""
    places = [span for span in (fault.span, *(span for _, span in fault.trail)) if span]
    here = next((span for span in places if span.source == document.source), None)
    message = fault.message
    if fault.span and fault.span is not here:
        message = f"{Path(fault.span.source.name).name}:{fault.span.line}:{fault.span.column}: {message}"
    return types.Diagnostic(
        document.range(here or Span(document.source, 1, 1, 1, len(document.lines[0]) + 1)),
        message + (f"\nhint: {fault.hint}" if fault.hint else ""),
        _Severity.Information if fault.message.endswith(_SQL_NOT_RUN) else severity,
        source="flowdsl",
    )
