"""Reads data for a program, and keeps track of the files that it came from."""

from __future__ import annotations

from collections.abc import MutableMapping
from pathlib import Path

from flowdsl.compiler.loading.reading import Reading
from flowdsl.compiler.report import located
from flowdsl.compiler.sources.files import beside, content_hash, file_hash, read_data
from flowdsl.model import Span, refusal
from flowdsl.model.sql_rows import SqlRows, SqlRunner


class DataReader:
    def __init__(self, files: MutableMapping[str, str], run_sql: SqlRunner | None) -> None:
        self._files, self._run_sql = files, run_sql
        self.readings: list[Reading] = []
        """What the loads have made of their tables."""

    def read(self, path: Path, span: Span) -> bytes:
        data = read_data(path, span)
        self._files[str(path.absolute())] = content_hash(data)
        return data

    def query(self, text: str | Path, span: Span) -> SqlRows:
        """Runs the SQL that stands at `span`. File names in it are relative to the file that it stands in.

        A path stands for all of that Parquet file.
        """
        if self._run_sql is None:
            raise refusal("SQL cannot be run here", "run the model with `flowdsl run` or a session", span)
        with located(span):
            rows = self._run_sql(text, beside(span.source, "."))
        for path in rows.files:
            self._files[str(path.absolute())] = file_hash(path, span)
        return rows
