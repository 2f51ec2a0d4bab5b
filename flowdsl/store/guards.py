"""Keeps users' SQL off the network, and in a safe run to reading below one folder."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from flowdsl.model import ModelError, refusal
from flowdsl.model.limits import safe_folder
from flowdsl.model.sql_rows import sql_literal
from flowdsl.store import views

OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
NO_REMOTE_FILES = "SET disabled_filesystems = 'HTTPFileSystem,S3FileSystem,HuggingFaceFileSystem'"

_DOWNLOADS = re.compile(
    r"(explain .*)?((force )?install |update extensions (?!set |as )|connect )"
    r"|(explain .*)?(set|reset|pragma) .*auto(install|load)_"
)
_READING_TABLE_FUNCTION = re.compile(
    r"read_(csv|json|ndjson)(_objects)?(_auto)?|read_(parquet|text|blob)|parquet_(scan|schema|metadata)|sniff_csv|glob"
    r"|range|generate_series|unnest|repeat|json_(each|tree)|pragma_table_info"
    r"|duckdb_(columns|tables|views|functions|types|keywords)"
)
_WRITING_FUNCTIONS = {"nextval", "setval", "write_log"}
_READING_NODES = {"SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE", "CTE_NODE"}
_TRUST = "or run without --safe if you trust the model"


def refuse_download(statement: str) -> None:
    """Refuses INSTALL, and whatever would switch it on."""
    code = statement.encode()
    words = (re.match(rb"""["']?(\w*)""", code[start : start + 40]) for start, _ in duckdb.tokenize(statement)[:30])
    if _DOWNLOADS.match("".join(f"{word[1].decode().lower()} " for word in words if word)):
        hint = "install the extension with DuckDB itself, and then write `LOAD name` here"
        raise refusal("flowdsl opens no network address, so its SQL installs no extension", hint)


def confine(connection: DuckDBPyConnection, folder: Path, files: Sequence[str] = ()) -> None:
    """From now on, and for good, the connection opens only `files` and what is below `folder`."""
    # DuckDB takes `link/..` for the folder that holds the link, but opens the one above the link's target.
    folders = [] if _link_to_folder(folder) else [str(folder)]
    connection.execute("SET temp_directory = ''")
    connection.execute(f"SET allowed_directories = {_listed(folders)}; SET allowed_paths = {_listed(files)}")
    connection.execute("SET enable_external_access = false")


def refuse_writing(connection: DuckDBPyConnection, statement: str) -> None:
    """Lets only a plain query pass. Its type does not tell: a SELECT may hold an INSERT, or switch on a log file."""
    connection.extract_statements(statement)  # A syntax error is reported as such.
    [(tree,)] = connection.execute(f"SELECT json_serialize_sql({sql_literal(statement)})").fetchall()
    try:
        is_query = not json.loads(tree, object_hook=_only_reading)["error"]
    except RecursionError:
        raise refusal("this SQL is nested too deeply for --safe", "name its parts with WITH") from None
    if not is_query:
        raise _not_a_query()


def denied(error: duckdb.Error) -> ModelError | None:
    """The refusal for an error that comes from `confine`."""
    folder = safe_folder()
    if not folder or not isinstance(error, duckdb.PermissionException):
        return None
    named = re.search(r'"(.*?)"', str(error))
    what = f"`{named[1]}`" if named else "that"
    if link := _link_to_folder(folder):
        message = f"with --safe, SQL cannot read {what}, as `{link}` is a link to a folder"
        return refusal(message, f"remove the link, or move the model and its data to a folder of their own, {_TRUST}")
    message = f"{what} is outside the model's folder, and --safe reads nothing else"
    return refusal(message, f"copy the file into {folder}, {_TRUST}")


def _only_reading(node: dict[str, Any]) -> dict[str, Any]:
    kind = node.get("type")
    if isinstance(kind, str) and kind.endswith("_NODE") and kind not in _READING_NODES:
        raise _not_a_query()
    if kind == "TABLE_FUNCTION":
        name = str(node["function"].get("function_name")).lower()
        allowed = name in views.MACROS or bool(_READING_TABLE_FUNCTION.fullmatch(name))
    else:
        name = str(node.get("function_name")).lower()
        allowed = name not in _WRITING_FUNCTIONS
    if not allowed:
        raise refusal(f"with --safe, SQL cannot call `{name}`", f"read tables and files only, {_TRUST}")
    return node


def _not_a_query() -> ModelError:
    hint = f"write a SELECT (a PIVOT must list its values with IN), {_TRUST}"
    return refusal("with --safe, SQL only reads: it writes no file, and changes no table or setting", hint)


def _link_to_folder(folder: Path) -> str | None:
    paths = (os.path.join(parent, name) for parent, folders, _ in os.walk(folder) for name in folders)
    return next(filter(os.path.islink, paths), None)


def _listed(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(sql_literal, texts))}]"
