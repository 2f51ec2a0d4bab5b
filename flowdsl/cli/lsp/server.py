"""The requests and notifications of the Language Server Protocol that flowdsl answers."""

from __future__ import annotations

import asyncio
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from flowdsl.cli.assistance.completion import MOST, Names, complete, matching
from flowdsl.cli.lsp.document import Document
from flowdsl.cli.lsp.findings import examine
from flowdsl.cli.lsp.hover import describe_symbol, describe_word, heading
from flowdsl.cli.lsp.symbols import Symbols
from flowdsl.model import ModelError, Source
from flowdsl.runtime.check import Checked
from flowdsl.syntax.formatter import format_source

PAUSE = 0.15
"""Seconds without typing before a document is compiled."""


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, as pygls would apply a partial change by other line ends than the protocol's.
        super().__init__("flowdsl", version("flowdsl"), text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.documents: dict[str, Document] = {}
        self.last_sound: dict[str, tuple[Document, Checked]] = {}
        self._checks: dict[str, asyncio.Task[None]] = {}
        self._compiler = ThreadPoolExecutor(1)

    def read(self, name: str, text: str) -> Document:
        encoding = self.workspace.position_encoding or "utf-16"
        return Document(name, text, getattr(encoding, "value", encoding))

    def update(self, uri: str) -> None:
        name = to_fs_path(uri) if uri.startswith("file:") else None
        self.documents[uri] = self.read(name or "<unsaved>", self.workspace.get_text_document(uri).source)
        self.check_soon(uri)

    def check_soon(self, uri: str) -> None:
        if uri in self._checks:
            self._checks[uri].cancel()
        self._checks[uri] = asyncio.create_task(self._check(uri))

    def forget(self, uri: str) -> None:
        if task := self._checks.pop(uri, None):
            task.cancel()
        self.documents.pop(uri, None)
        self.last_sound.pop(uri, None)
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))

    async def _check(self, uri: str) -> None:
        await asyncio.sleep(PAUSE)
        document, edition = self.documents[uri], self.workspace.get_text_document(uri).version
        diagnostics, checked = await asyncio.get_running_loop().run_in_executor(self._compiler, examine, document)
        if checked:
            self.last_sound[uri] = document, checked
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, edition))


server = Server()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def opened_or_changed(params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams) -> None:
    server.update(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def saved(params: types.DidSaveTextDocumentParams) -> None:
    """Any open document may import the one that was saved."""
    for uri in server.documents:
        server.check_soon(uri)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: types.DidCloseTextDocumentParams) -> None:
    server.forget(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", "="]))
def completion(params: types.CompletionParams) -> types.CompletionList:
    """Nodes and arcs are those of the last text that compiled."""
    uri, cursor = params.text_document.uri, params.position
    document = server.documents[uri]
    symbols, place, line = Symbols(document.file), document.place(cursor), document.line_before(cursor)
    names = Names(
        server.last_sound[uri][1].model if uri in server.last_sound else None,
        [symbol.word for symbol in symbols.visible(place, "variable", "param")],
        [symbol.word for symbol in symbols.visible(place, "result")],
    )
    found = complete("\n".join([*document.lines[: cursor.line], line]), names)
    typed = line.rpartition(";")[2].lstrip()
    if not typed or typed.isidentifier():
        found += matching(
            typed, ((f"{symbol.word}(", heading(symbol)) for symbol in symbols.visible(place, "template"))
        )
    items = []
    for choice in found:
        first = types.Position(cursor.line, document.units(line[: max(len(line) - choice.replaces, 0)]))
        edit = types.TextEdit(types.Range(first, cursor), choice.text)
        items.append(types.CompletionItem(choice.text, detail=choice.detail or None, text_edit=edit))
    return types.CompletionList(is_incomplete=len(items) >= MOST, items=items)


@server.feature(types.TEXT_DOCUMENT_HOVER)
def hover(params: types.HoverParams) -> types.Hover | None:
    document = server.documents[params.text_document.uri]
    symbols, place = Symbols(document.file), document.place(params.position)
    if not (found := symbols.word_at(place)):
        return None
    compiled, checked = server.last_sound.get(params.text_document.uri, (None, None))
    values = checked.params if checked and compiled is document else {}
    symbol = symbols.definition(place)
    is_query = symbol is not None and getattr(symbol.owner, "result", True) is None and symbol.span == found[1]
    text = describe_symbol(symbol, values) if symbol and not is_query else describe_word(found[0])
    return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text), document.range(found[1])) if text else None


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> types.Location | None:
    document = server.documents[params.text_document.uri]
    if not (symbol := Symbols(document.file).definition(document.place(params.position))):
        return None
    source = symbol.span.source
    if source == document.source:
        return types.Location(params.text_document.uri, document.range(symbol.span))
    return types.Location(
        Path(source.name).resolve().as_uri(), server.read(source.name, source.text).range(symbol.span)
    )


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    document = server.documents[params.text_document.uri]
    try:
        text = format_source(Source(document.source.name, document.text))
    except ModelError:  # the diagnostics show the syntax errors
        return None
    return [] if text == document.text else [types.TextEdit(document.whole(), text)]
