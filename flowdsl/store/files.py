"""Two things that DuckDB leaves undone: making a file all at once, and noticing that one has lost its end."""

from __future__ import annotations

import os
from contextlib import suppress

import duckdb
from duckdb import DuckDBPyConnection

from flowdsl.model.sql_rows import sql_literal

_HEADER_BYTES = 3 * 4096
_HERE = "database_name = current_database()"


def create_if_missing(path: str, storage_version: str) -> None:
    """Makes an empty database under another name first, since half a header would be refused ever after.

    Where there are no hard links, or the log of a deleted database lies about, the making is left to DuckDB.
    """
    if os.path.lexists(path) or os.path.exists(f"{path}.wal") or not os.access(os.path.dirname(path), os.W_OK):
        return
    draft = os.path.join(os.path.dirname(path), f".flowdsl-{os.urandom(6).hex()}.part")
    try:
        options = f"TYPE duckdb, STORAGE_VERSION '{storage_version}'"
        with duckdb.connect() as connection:  # The caller's own may be confined to the database's name.
            connection.execute(f"ATTACH {sql_literal(draft)} AS draft ({options}); DETACH draft")
        with suppress(OSError):
            os.link(draft, path)  # Unlike a renaming, this never replaces what another run has just made.
    finally:
        with suppress(OSError):
            os.unlink(draft)


def is_cut_short(connection: DuckDBPyConnection, path: str) -> bool:
    """Whether the current database uses a block past the end of its file. Free blocks may be missing."""
    sizes = f"SELECT block_size, total_blocks, used_blocks FROM pragma_database_size() WHERE {_HERE}"
    [(block_size, total, used)] = connection.execute(sizes).fetchall()
    present = (os.path.getsize(path) - _HEADER_BYTES) // block_size
    if present >= total:
        return False
    return present < used or present <= _last_used_block(connection)


def _last_used_block(connection: DuckDBPyConnection) -> int:
    tables = connection.execute(f"SELECT schema_name, table_name FROM duckdb_tables() WHERE {_HERE}").fetchall()
    names = [".".join('"' + part.replace('"', '""') + '"' for part in table) for table in tables]
    blocks = ["SELECT block_id FROM pragma_metadata_info()"]
    blocks += [
        f"SELECT list_max(list_append(additional_block_ids, block_id)) FROM pragma_storage_info({sql_literal(name)})"
        for name in names
    ]
    [(last,)] = connection.execute(f"SELECT coalesce(max(block_id), -1) FROM ({' UNION ALL '.join(blocks)})").fetchall()
    return int(last)
