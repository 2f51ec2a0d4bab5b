"""One DuckDB connection, to which a file is attached only while it is read or written."""

from __future__ import annotations

import os
import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

import duckdb
from duckdb import DuckDBPyConnection

from flowdsl.model import Diagnostic, ModelError, refusal
from flowdsl.store import files, guards, migrations
from flowdsl.store.exact import printable

CATALOG = "flowdsl_database"
_OLDEST_READER = "v1.0.0"
_SETTINGS = guards.OFFLINE | {"storage_compatibility_version": _OLDEST_READER}
_DATABASE_FILES = ("", ".wal", ".wal.checkpoint", ".wal.recovery")
_LOCKED = re.compile("Could not set lock|Conflicting lock|file handle conflict|another process|already open", re.I)
_FULL = re.compile("No space left on device|File too large|Disk quota exceeded|not enough space on the disk")
_DAMAGED = re.compile("Could not read enough bytes|Corrupt database file")
_RETRY_SECONDS = 0.05


class LockedError(ModelError):
    """Another program holds the file."""


class Connection:
    def __init__(self, path: str | None, patience: float) -> None:
        self.label = f"`{path}`" if path else "the database in memory"
        self.path = os.path.abspath(path) if path else None
        self._patience = patience
        self._is_known_whole = False
        self._views_are_current = not path
        self._duckdb = duckdb.connect(config=_SETTINGS)
        self._duckdb.execute(f"SET enable_progress_bar = false; {guards.NO_REMOTE_FILES}")
        self.confined_to: Path | None = None
        if not path:
            self._duckdb.execute(f"ATTACH ':memory:' AS {CATALOG}; USE {CATALOG}")
            with _transaction(self._duckdb):
                migrations.upgrade_tables(self._duckdb, 0)

    def close(self) -> None:
        self._duckdb.close()

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """Inside, a locked file is tried just twice."""
        usual, self._patience = self._patience, _RETRY_SECONDS
        try:
            yield
        finally:
            self._patience = usual

    def confine(self, folder: Path) -> None:
        """Keeps SQL to the database and one folder. DuckDB lets nobody take that back."""
        if self.confined_to is None:
            own = [os.path.realpath(self.path) + suffix for suffix in _DATABASE_FILES] if self.path else []
            guards.confine(self._duckdb, folder, own)
            self._duckdb.execute("SET lock_configuration = true")
            self.confined_to = folder
        elif self.confined_to != folder:
            message = f"the SQL of this safe session is bound to the folder {self.confined_to}"
            raise refusal(message, f"start a new session for the model in {folder}")

    def has_tables(self) -> bool:
        """Whether flowdsl has ever written here. Changes nothing, and refuses a file that it cannot use."""
        if not self.path:
            return True
        if not os.path.exists(self.path):
            return False
        with self._attached(write=False) as connection:
            if not self._is_known_whole and files.is_cut_short(connection, self.path):
                raise self._damaged()
            self._is_known_whole = True
            return migrations.is_current(connection, self.label) or migrations.format_of(connection) > 0

    def only_reads(self, text: str) -> bool:
        """Whether SQL can share the file with other readers."""
        try:
            statements = self._duckdb.extract_statements(printable(text))
        except duckdb.Error:
            return True  # Running it gives the error.
        with suppress(ValueError):  # a type of statement that has no name in Python
            return all(statement.type == duckdb.StatementType.SELECT for statement in statements)
        return False

    @contextmanager
    def holding(self, *, write: bool = False) -> Iterator[DuckDBPyConnection]:
        """The database in the current format. A file is released afterwards."""
        if not self.path:
            with self._attached(write=write) as connection:
                yield connection
            return
        # Opening to write may change a file, so its format is first read without that.
        if os.path.exists(self.path):
            with self._attached(write=False) as connection:
                if migrations.is_current(connection, self.label) and not write:
                    yield connection
                    return
        with self._attached(write=True) as connection:
            if not migrations.is_current(connection, self.label):
                with _transaction(connection):
                    migrations.upgrade(connection, self.label)
            elif not self.has_current_views(connection):
                with _transaction(connection):
                    migrations.renew_views(connection)
            yield connection

    def has_current_views(self, held: DuckDBPyConnection) -> bool:
        self._views_are_current = self._views_are_current or migrations.has_current_views(held)
        return self._views_are_current

    @contextmanager
    def writing(self) -> Iterator[DuckDBPyConnection]:
        """As `holding`, in one transaction."""
        with self.holding(write=True) as connection, _transaction(connection):
            yield connection

    @contextmanager
    def _attached(self, *, write: bool) -> Iterator[DuckDBPyConnection]:
        try:
            try:
                if self.path:
                    self._attach(self.path, write)
                self._duckdb.execute(f"USE {CATALOG}")
                yield self._duckdb
            finally:
                if self.path:
                    self._duckdb.execute(f"USE memory; DETACH DATABASE IF EXISTS {CATALOG}")
        except (duckdb.OperationalError, duckdb.FatalException) as error:
            raise self._cannot_use(str(error)) from error
        except RuntimeError as error:
            if "Query interrupted" in str(error):
                raise KeyboardInterrupt from None
            raise

    def _attach(self, path: str, write: bool) -> None:
        options = f"STORAGE_VERSION '{_OLDEST_READER}'" if not os.path.exists(path) else "READ_WRITE"
        literal = path.replace("'", "''")
        statement = f"ATTACH '{literal}' AS {CATALOG} (TYPE duckdb, {options if write else 'READ_ONLY'})"
        give_up_at = time.monotonic() + self._patience
        while True:
            try:
                if write:
                    files.create_if_missing(path, _OLDEST_READER)
                self._duckdb.execute(statement)
                return
            except duckdb.Error as error:
                if not _LOCKED.search(str(error)) or time.monotonic() >= give_up_at:
                    raise self._cannot_open(str(error)) from error
            time.sleep(_RETRY_SECONDS)

    def _damaged(self) -> ModelError:
        return refusal(f"{self.label} is cut short or damaged", "restore it from a copy, or name another file")

    def _cannot_use(self, reason: str) -> ModelError:
        if _DAMAGED.search(reason):
            return self._damaged()
        if not (full := _FULL.search(reason)):
            hint = "check that disk and memory have room, and the file is writable"
            return refusal(f"cannot use {self.label}: {reason}", hint)
        hint = "make room on the disk, and run again; what was stored is still whole"
        if os.path.exists(f"{self.path}.wal"):
            hint += ", so long as its .wal file stays beside it"
        return refusal(f"cannot write {self.label}: {full[0]}", hint)

    def _cannot_open(self, reason: str) -> ModelError:
        if _FULL.search(reason) or _DAMAGED.search(reason):
            return self._cannot_use(reason)
        if "not a valid DuckDB" in reason or os.path.isdir(self.path or ""):
            return refusal(f"{self.label} is not a DuckDB database", "name a database, or a file that does not exist")
        if not _LOCKED.search(reason):
            return refusal(f"cannot open {self.label}: {reason}", "check the path, its folder and its permissions")
        holder = "another connection in this program" if "handle conflict" in reason else "another program"
        if named := re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", reason):
            holder = named[1]
        message = f"{self.label} is locked: it is in use by {holder}"
        return LockedError(Diagnostic(message, "close the database there, and try again"))


@contextmanager
def stopping_on_ctrl_c(connection: DuckDBPyConnection) -> Iterator[None]:
    """Without this, DuckDB takes note of Ctrl-C, but may wait for its threads to finish the whole query."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(number: int, frame: FrameType | None) -> None:
        try:
            usual(number, frame)
        except BaseException:
            connection.interrupt()
            raise

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def roll_back(connection: DuckDBPyConnection) -> bool:
    """Undoes an open transaction, and says whether there was one."""
    with suppress(duckdb.Error):
        connection.execute("ROLLBACK")
        return True
    return False


@contextmanager
def _transaction(connection: DuckDBPyConnection) -> Iterator[None]:
    try:
        connection.execute("BEGIN")
        yield
        connection.execute("COMMIT")
    except BaseException:
        roll_back(connection)
        raise
