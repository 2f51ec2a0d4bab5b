"""Opens a `.flow` file or a database, with a chosen model and result, for the commands that show or export them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from flowdsl.model import ExpectationError, Source, refusal
from flowdsl.runtime.events import Listener
from flowdsl.runtime.memory import memory_limit
from flowdsl.runtime.result import Result
from flowdsl.runtime.session import Session


@dataclass(frozen=True, eq=False)
class Study:
    session: Session
    """The chosen model is its current one."""
    result: Result | None
    """The one that was named, else the last, else None."""
    inputs: tuple[Path, ...]
    """The files that the model came from, which no output may replace."""
    memory_limit: int


@contextmanager
def open_study(
    path: str,
    *,
    model: str | None = None,
    result: str | None = None,
    params: Mapping[str, object] | None = None,
    then: Sequence[str | Source] = (),
    solve: bool = True,
    max_memory: int | str | None = None,
    listener: Listener | None = None,
    progress: Callable[[str, float | None], None] | None = None,
) -> Iterator[Study]:
    """A database is only read. A file runs in memory, and without `solve` only its declarations do.

    An `expect` that fails is raised when the block has ended, as the results hold all the same.
    """
    stored = is_database(Path(path))
    if stored and (params or then):
        hint = f"store the result first, with `flowdsl run --db {path} -e ...`, or give the .flow file"
        raise refusal("-D and -e need a .flow file", hint)
    failure = None
    database = path if stored else None
    with Session(database, create=False, max_memory=max_memory, listener=listener, progress=progress) as session:
        try:
            if stored:
                session.use(model)
            elif solve:
                session.run_file(path, params, then=then)
            else:
                session.load_model(path, params, then=then)
        except ExpectationError as error:
            failure = error
        if not stored and model is not None:
            session.use(model)
        name = result if result is not None else next(reversed(session.results()), None)
        chosen = None if name is None else session.result(name)
        yield Study(session, chosen, (Path(path), *session.files()), memory_limit(max_memory))
    if failure:
        raise failure


def is_database(path: Path) -> bool:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(12)[8:] == b"DUCK" or path.suffix == ".duckdb"
    except OSError:
        pass  # Opening it properly gives the error.
    return path.suffix == ".duckdb"
