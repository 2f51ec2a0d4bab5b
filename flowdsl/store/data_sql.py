"""Runs the queries that read data into a model, each in a DuckDB of its own that cannot reach the network."""

from __future__ import annotations

import json
import re
import threading
from collections.abc import Callable, Sequence
from contextlib import chdir, nullcontext, suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from flowdsl.model import ModelError, refusal
from flowdsl.model.limits import current_limits, past_limit, refuse_outside, safe_folder
from flowdsl.model.sql_errors import place_of, quotes_hint
from flowdsl.model.sql_rows import TEXT_FILE, SqlRows, TimeCell
from flowdsl.store import guards
from flowdsl.store.arrow_schema import duration_units
from flowdsl.store.connection import stopping_on_ctrl_c
from flowdsl.store.exact import printable
from flowdsl.store.sampling import tokens_of, without_sampling

_SETTINGS = guards.OFFLINE | {"temp_directory": ""}
_PREPARE = f"SET enable_progress_bar = false; {guards.NO_REMOTE_FILES}; CALL enable_logging('FileSystem')"
_OPENED = """SELECT DISTINCT message FROM duckdb_logs WHERE type = 'FileSystem' AND message LIKE '%"OPEN"%'"""
_FRACTIONAL = re.compile(r"FLOAT|DOUBLE|DECIMAL\([\d, ]+\)")
_WHOLE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BIGNUM")
_INTERVAL = re.compile(r"(?:(-?\d+) days? ?)?(?:(-?)(\d+):(\d+):([\d.]+))?")
_FIRST_ERROR = """
    SELECT regexp_extract(line, '#(N/A|DIV/0!|NAME\\?|[A-Z]+!)') AS error
    FROM read_csv(?, auto_detect = false, columns = {line: 'VARCHAR'}, delim = '\x01', quote = '', escape = '')
    WHERE error <> '' LIMIT 1"""
_ARROW_SCHEMA = "SELECT value FROM parquet_kv_metadata(?) WHERE key = 'ARROW:schema'"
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
                return _rows(connection, printable(text))
        except duckdb.Error as error:
            raise guards.denied(error) or _explained(error, printable(text)) from error
        except RuntimeError as error:
            if "Query interrupted" in str(error):
                raise KeyboardInterrupt from None
            if "conversion error" in str(error):  # DuckDB passes on names that a damaged file holds
                raise refusal("the data holds text that is not UTF-8", "export the file again") from error
            raise


def _parquet_query(name: str) -> str:
    """The query for all of one Parquet file, whose name is no pattern."""
    literal = _as_pattern(name).replace("'", "''")
    return f"FROM read_parquet('{literal}', hive_partitioning = false)"


def _as_pattern(name: str) -> str:
    return re.sub(r"[*?\[]", r"[\g<0>]", name)


def _single_query(connection: DuckDBPyConnection, text: str) -> DuckDBPyRelation:
    statements = connection.extract_statements(text)
    words = [word for _, word, _ in tokens_of(text)]
    while words[-1:] == [";"]:
        words.pop()
    is_query = bool(statements) and (statements[-1].type == duckdb.StatementType.SELECT or words[0].lower() == "pivot")
    if not is_query or ";" in words:
        raise refusal("the SQL must be one query here", "write one SELECT, and name its parts with WITH")
    query = without_sampling(text)
    if safe_folder():
        guards.refuse_writing(connection, query)
    return connection.sql(query)


def _rows(connection: DuckDBPyConnection, text: str) -> SqlRows:
    relation = _single_query(connection, text)
    header, kinds = tuple(relation.columns), [str(kind) for kind in relation.types]
    limit = current_limits().data_rows
    as_text = ", ".join(f"coalesce(#{i}::VARCHAR, '') AS c{i}" for i in range(1, len(header) + 1))
    columns = [column.tolist() for column in relation.limit(limit + 1).project(as_text).fetchnumpy().values()]
    if len(columns[0]) > limit:
        raise past_limit("data_rows", f"the SQL gives more than {limit:,} rows", "add WHERE or LIMIT")
    for position, kind in enumerate(kinds):
        if _FRACTIONAL.fullmatch(kind) or kind == "INTERVAL":
            columns[position] = _converted(columns[position], _interval if kind == "INTERVAL" else _shortest)
    numeric = tuple(bool(_FRACTIONAL.fullmatch(kind) or _WHOLE.fullmatch(kind)) for kind in kinds)
    opened = {Path(json.loads(message)["path"]).absolute() for (message,) in connection.execute(_OPENED).fetchall()}
    files = tuple(sorted(filter(Path.is_file, opened)))
    if not re.search(r"\bcomment\s*:?=", text, re.I):
        _refuse_errors_as_comments(connection, files)
    # A column whose values are not the file's is one that the query has converted itself.
    for name, unit, counts in _durations(connection, files) if "BIGINT" in kinds else ():
        for position, kind in enumerate(kinds):
            alias = rf"""\b{re.escape(name)}"?\s+(AS\s+)?"?{re.escape(header[position])}\b"""
            is_named = header[position].lower() == name.lower() or re.search(alias, text, re.I)
            if kind == "BIGINT" and is_named and counts.issuperset(columns[position]):
                columns[position] = _converted(columns[position], partial(_duration, unit))
    return SqlRows(header, tuple(columns), numeric, files, tuple(kinds))


def _refuse_errors_as_comments(connection: DuckDBPyConnection, files: Sequence[Path]) -> None:
    """DuckDB may guess that `#` starts a comment, and then drops a spreadsheet's `#N/A` with the rest of its row."""
    for file in files:
        if not TEXT_FILE.search(file.name):
            continue
        with suppress(duckdb.Error):  # The query has read it with options of its own.
            name = [_as_pattern(str(file))]
            if connection.execute("SELECT Comment FROM sniff_csv(?)", name).fetchall() != [("#",)]:
                continue
            if found := connection.execute(_FIRST_ERROR, name).fetchall():
                message = f"`{file.name}` holds the error `{found[0][0]}`, which SQL would take for a comment"
                literal = file.name.replace("'", "''")
                raise refusal(message, f"mend its formula, or read the file with `read_csv('{literal}', comment = '')`")


def _converted(cells: Sequence[str], convert: Callable[[str], str]) -> list[str]:
    return list(map({cell: cell and convert(cell) for cell in set(cells)}.__getitem__, cells))


def _durations(connection: DuckDBPyConnection, files: Sequence[Path]) -> list[tuple[str, Fraction, set[str]]]:
    """The columns of durations in the Parquet files, each with the seconds of its unit and its values."""
    found: dict[tuple[str, Fraction], set[str]] = {}
    for file in filter(_is_parquet, files):
        for (schema,) in connection.execute(_ARROW_SCHEMA, [_as_pattern(str(file))]).fetchall():
            for name, unit in duration_units(schema).items():
                column = '"' + name.replace('"', '""') + '"'
                values = connection.execute(f"SELECT DISTINCT {column}::VARCHAR {_parquet_query(str(file))}").fetchall()
                found.setdefault((name, unit), {""}).update(value for (value,) in values)
    return [(name, unit, values) for (name, unit), values in found.items()]


def _is_parquet(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _duration(unit: Fraction, count: str) -> str:
    return TimeCell.of(count, int(count) * unit)


def _interval(text: str) -> str:
    """One with months has no fixed length, and stays text."""
    if not (found := _INTERVAL.fullmatch(text)):
        return text
    days, sign, hours, minutes, seconds = found.groups("0")
    clock = 3600 * int(hours) + 60 * int(minutes) + Fraction(seconds)
    return TimeCell.of(text, 86400 * int(days) + (-clock if sign == "-" else clock))


def _shortest(number: str) -> str:
    if number.endswith("nan"):
        return ""
    if "e+" in number:
        return format(Decimal(number), "f")
    return number.rstrip("0").removesuffix(".") or "0" if "." in number and "e" not in number else number


def _explained(error: duckdb.Error, text: str) -> ModelError:
    message, *details = str(error).split("\n\nLINE ")[0].strip().splitlines()
    hint = " ".join(filter(None, map(str.strip, details)))
    if "extension" in str(error) or "disabled by configuration" in message:
        hint = "this SQL opens no URL and loads no extension; save the data as a local CSV, JSON or Parquet file"
    elif "Table with name" in message:
        hint = "this SQL runs before the model exists, so it reads files: FROM 'links.csv'"
    elif "No files found" in message:
        hint = "file names are relative to the `.flow` file"
    hint = quotes_hint(error, text) or hint or "check the SQL; text goes in 'single quotes'"
    return refusal(f"the SQL failed: {message}", hint, place_of(error, text))
