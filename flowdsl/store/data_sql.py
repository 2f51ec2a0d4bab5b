"""Runs the queries that read data into a model, each in a DuckDB of its own that cannot reach the network."""

from __future__ import annotations

import json
import re
import threading
from collections.abc import Iterator
from contextlib import chdir, nullcontext
from decimal import Decimal
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from flowdsl.model import ModelError, refusal
from flowdsl.model.limits import current_limits, past_limit, refuse_outside, safe_folder
from flowdsl.model.sql_rows import SqlRows
from flowdsl.store import guards
from flowdsl.store.connection import stopping_on_ctrl_c
from flowdsl.store.exact import printable

_SETTINGS = guards.OFFLINE | {"temp_directory": ""}
_PREPARE = f"SET enable_progress_bar = false; {guards.NO_REMOTE_FILES}; CALL enable_logging('FileSystem')"
_OPENED = """SELECT DISTINCT message FROM duckdb_logs WHERE type = 'FileSystem' AND message LIKE '%"OPEN"%'"""
_FRACTIONAL = re.compile(r"FLOAT|DOUBLE|DECIMAL\([\d, ]+\)")
_WHOLE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BIGNUM")
_SAMPLED_FILE = re.compile(r"""(['"])((?:.*[/\\])?([^/\\]*?)\.(csv|tsv|json|jsonl|ndjson)(?:\.gz|\.zst)?)\1""", re.I)
_SAMPLING_READER = re.compile(r"read_(csv|json|ndjson)(_auto)?")
_CLAUSES = {"select", "from", "where", "group", "order", "having", "qualify", "window", "values"}
# DuckDB looks in the working folder before its own search path, so the working folder is what has to change.
_WORKING_FOLDER = threading.Lock()


def query_rows(text: str | Path, folder: Path) -> SqlRows:
    """The rows of one SELECT or Parquet file, as text. File names in it are relative to `folder`."""
    files = [str(text)] if isinstance(text, Path) else []
    if isinstance(text, Path):
        refuse_outside(text)
        text = _parquet_query(str(text))
    with _WORKING_FOLDER, duckdb.connect(config=_SETTINGS) as connection:
        try:
            with chdir(folder) if folder.is_dir() else nullcontext(), stopping_on_ctrl_c(connection):
                connection.execute(_PREPARE)
                if allowed := safe_folder():
                    guards.confine(connection, allowed, files)
                connection.execute("SET lock_configuration = true")
                return _rows(connection, _single_query(connection, printable(text)))
        except duckdb.Error as error:
            raise guards.denied(error) or _explained(error) from error
        except RuntimeError as error:
            if "Query interrupted" in str(error):
                raise KeyboardInterrupt from None
            if "conversion error" in str(error):  # DuckDB passes on names that a damaged file holds
                raise refusal("the data holds text that is not UTF-8", "export the file again") from error
            raise


def _parquet_query(name: str) -> str:
    """The query for all of one Parquet file, whose name is no pattern."""
    literal = re.sub(r"[*?\[]", r"[\g<0>]", name).replace("'", "''")
    return f"FROM read_parquet('{literal}', hive_partitioning = false)"


def _single_query(connection: DuckDBPyConnection, text: str) -> DuckDBPyRelation:
    statements = connection.extract_statements(text)
    words = [word for _, word, _ in _tokens(text)]
    while words[-1:] == [";"]:
        words.pop()
    is_query = bool(statements) and (statements[-1].type == duckdb.StatementType.SELECT or words[0].lower() == "pivot")
    if not is_query or ";" in words:
        raise refusal("the SQL must be one query here", "write one SELECT, and name its parts with WITH")
    query = _without_sampling(text)
    if safe_folder():
        guards.refuse_writing(connection, query)
    return connection.sql(query)


def _rows(connection: DuckDBPyConnection, relation: DuckDBPyRelation) -> SqlRows:
    header, kinds = tuple(relation.columns), [str(kind) for kind in relation.types]
    limit = current_limits().data_rows
    as_text = ", ".join(f"coalesce(#{i}::VARCHAR, '') AS c{i}" for i in range(1, len(header) + 1))
    columns = [column.tolist() for column in relation.limit(limit + 1).project(as_text).fetchnumpy().values()]
    if len(columns[0]) > limit:
        raise past_limit("data_rows", f"the SQL gives more than {limit:,} rows", "add WHERE or LIMIT")
    for position, kind in enumerate(kinds):
        if _FRACTIONAL.fullmatch(kind):
            short = {cell: _shortest(cell) for cell in set(columns[position])}
            columns[position] = list(map(short.__getitem__, columns[position]))
    numeric = tuple(bool(_FRACTIONAL.fullmatch(kind) or _WHOLE.fullmatch(kind)) for kind in kinds)
    opened = {Path(json.loads(message)["path"]).absolute() for (message,) in connection.execute(_OPENED).fetchall()}
    return SqlRows(header, tuple(columns), numeric, tuple(sorted(filter(Path.is_file, opened))))


def _shortest(number: str) -> str:
    if "e+" in number:
        return format(Decimal(number), "f")
    return number.rstrip("0").removesuffix(".") or "0" if "." in number and "e" not in number else number


def _tokens(text: str) -> Iterator[tuple[int, str, duckdb.token_type]]:
    """Each token with its offset in bytes, and without the comments that follow it."""
    code = text.encode()
    found = duckdb.tokenize(text)
    for (start, kind), end in zip(found, [*(start for start, _ in found[1:]), len(code)], strict=False):
        word = re.match(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|\w+|\S""", code[start:end].decode(errors="ignore"))
        if word and kind != duckdb.token_type.comment:
            yield start, word[0], kind


def _without_sampling(text: str) -> str:
    """Has types found from all of a CSV or JSON file. From its first rows alone, DuckDB reads a late 2.5 as 3."""
    tokens = list(_tokens(text))
    words = ["", "", *(word.lower() for _, word, _ in tokens), ""]
    edits: list[tuple[int, int, str]] = []
    clauses, samples = [""], [False]
    for i, (start, word, _) in enumerate(tokens):
        earlier, before, current, after = words[i : i + 4]
        if word in "([{":
            clauses.append("")
            samples.append(bool(_SAMPLING_READER.fullmatch(before)))
        elif word in ")]}" and len(clauses) > 1:
            clauses.pop()
            if samples.pop():
                edits.append((start, start, ", sample_size = -1"))
        elif current == "sample_size":
            samples[-1] = False
        elif current in _CLAUSES and (before != "distinct" or earlier not in ("is", "not")):
            clauses[-1] = current
        elif clauses[-1] == "from" and before in ("from", "join", ",") and (file := _SAMPLED_FILE.fullmatch(word)):
            has_alias = after == "as" or (bool(after) and tokens[i + 1][2] == duckdb.token_type.identifier)
            edits.append((start, start + len(word.encode()), _whole_file_reader(file, has_alias=has_alias)))
    code = text.encode()
    for start, end, replacement in reversed(edits):
        code = code[:start] + replacement.encode() + code[end:]
    return code.decode()


def _whole_file_reader(file: re.Match[str], *, has_alias: bool) -> str:
    quote, path, stem, suffix = file.groups()
    literal = path if quote == "'" else path.replace("'", "''")
    call = f"read_{'json' if 'json' in suffix.lower() else 'csv'}('{literal}', sample_size = -1)"
    return call if has_alias or not stem or '"' in stem else f'{call} AS "{stem}"'


def _explained(error: duckdb.Error) -> ModelError:
    message, *details = str(error).split("\n\nLINE ")[0].strip().splitlines()
    hint = " ".join(filter(None, map(str.strip, details)))
    if "extension" in str(error) or "disabled by configuration" in message:
        hint = "this SQL opens no URL and loads no extension; save the data as a local CSV, JSON or Parquet file"
    elif "Table with name" in message:
        hint = "this SQL runs before the model exists, so it reads files: FROM 'links.csv'"
    elif "No files found" in message:
        hint = "file names are relative to the `.flow` file"
    return refusal(f"the SQL failed: {message}", hint or "check the SQL; text goes in 'single quotes'")
