"""Reads data for a program, and keeps track of the files that it came from."""

from __future__ import annotations

from collections.abc import Mapping, MutableMapping
from dataclasses import replace
from pathlib import Path

from flowdsl.compiler.loading.reading import Reading
from flowdsl.compiler.sources.files import beside, content_hash, file_hash, read_data
from flowdsl.compiler.sources.recipe import Loaded
from flowdsl.model import ModelError, Span, refusal
from flowdsl.model.sql_errors import in_statement
from flowdsl.model.sql_rows import SqlRows, SqlRunner


class DataReader:
    def __init__(self, files: MutableMapping[str, str], run_sql: SqlRunner | None) -> None:
        self._files, self._run_sql = files, run_sql
        self.loaded = Loaded()
        """What the text at hand has read already, now or in an earlier compilation."""
        self.readings: list[Reading] = []
        """What the loads have made of their tables."""

    def read(self, path: Path, span: Span) -> bytes:
        if path not in self.loaded.contents:
            data = read_data(path, span)
            self.loaded.contents[path] = data, {str(path.absolute()): content_hash(data)}
        data, hashes = self.loaded.contents[path]
        self._note(hashes)
        return data

    def query(self, text: str | Path, span: Span) -> SqlRows:
        """Runs the SQL that stands at `span`. File names in it are relative to the file that it stands in.

        A path stands for all of that Parquet file.
        """
        if self._run_sql is None:
            raise refusal("SQL cannot be run here", "run the model with `flowdsl run` or a session", span)
        key = text, beside(span.source, ".")
        if key not in self.loaded.rows:
            try:
                rows = self._run_sql(text.absolute() if isinstance(text, Path) else text, key[1])
            except ModelError as error:
                # The SQL that reads a Parquet file is not the user's.
                faults = (replace(fault, span=None) if isinstance(text, Path) else fault for fault in error.diagnostics)
                raise ModelError(*(in_statement(fault, span) for fault in faults)) from None
            self.loaded.rows[key] = rows, {str(path.absolute()): file_hash(path, span) for path in rows.files}
        rows, hashes = self.loaded.rows[key]
        self._note(hashes)
        return rows

    def _note(self, hashes: Mapping[str, str]) -> None:
        """A file that was read in two states gets a hash that fits neither, so that `with` refuses to read it again."""
        for path, content in hashes.items():
            if (earlier := self._files.setdefault(path, content)) != content:
                self._files[path] = content_hash((earlier + content).encode())
