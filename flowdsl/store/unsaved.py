"""A run does not lose its answers to a program that opens the database meanwhile.

Answers that cannot be staged wait in memory, so the run goes on and shows them. Where it needs the database, it first
writes them to a file beside it, and then waits for the lock. If that never comes, `merge` brings the file in later.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from flowdsl.extras import command_line
from flowdsl.model import Answer, Model, Query, refusal
from flowdsl.model.limits import current_limits
from flowdsl.store import staging
from flowdsl.store.connection import LockedError
from flowdsl.store.database import Database, Staged
from flowdsl.store.records import Draft, Origin, StoredResult, Table

Outcome = TypeVar("Outcome")

_MOST_IN_MEMORY = 100


class PatientDatabase(Database):
    def __init__(self, path: str | os.PathLike[str] | None, *, create: bool, tell: Callable[[str], object]) -> None:
        super().__init__(path, create=create)
        self._tell = tell
        self._unstaged: list[Staged] = []
        self._running: Draft | None = None
        """The draft that has answers which are not published yet."""
        self._contents: dict[int, tuple[Model, Origin]] = {}
        """Of the models last read, by version: a locked file may not even be readable."""

    def read_model(self, draft: Draft) -> Model:
        model = super().read_model(draft)
        if self.is_file:
            self._contents = dict(
                [*list(self._contents.items())[-1:], (draft.version, (model, self.read_origin(draft)))]
            )
        return model

    def stage_answers(self, draft: Draft, answers: Sequence[Staged]) -> None:
        if draft.version not in self._contents and self.is_file:
            self.read_model(draft)
        self._running = draft
        self._unstaged += answers
        if len(self._unstaged) > _MOST_IN_MEMORY:
            self._patiently(lambda: None)
        else:
            with suppress(LockedError), self._connection.impatient():
                self._catch_up()

    def publish(self, draft: Draft) -> None:
        self._patiently(partial(super().publish, draft))
        self._running = None

    def discard(self, draft: Draft) -> None:
        """What a locked file keeps is unseen, and a later run removes it."""
        self._running, self._unstaged = None, []
        with suppress(LockedError):
            super().discard(draft)

    def sql(self, text: str, scope: Draft | None = None) -> Table:
        return self._patiently(partial(super().sql, text, scope))

    def read_result(self, draft: Draft, name: str) -> StoredResult:
        return self._patiently(partial(super().read_result, draft, name))

    def shelved_keys(self) -> set[str]:
        return self._patiently(super().shelved_keys)

    def reuse(
        self, draft: Draft, name: str, ticket: staging.Ticket, query: Query, variant: Model | None
    ) -> tuple[Model, Answer] | None:
        return self._patiently(partial(super().reuse, draft, name, ticket, query, variant))

    def _catch_up(self) -> None:
        if self._running and self._unstaged:
            super().stage_answers(self._running, self._unstaged)
            self._unstaged = []

    def _patiently(self, action: Callable[[], Outcome]) -> Outcome:
        try:
            self._catch_up()
            return action()
        except LockedError as locked:
            if self._running is None:
                raise
            draft, reason = self._running, locked.diagnostics[0].message
        file, command = self._write_unsaved(draft)
        seconds = current_limits().lock_wait
        self._tell(f"{reason}; waiting up to {seconds} s for it to be closed there. After Ctrl-C, run: {command}")
        give_up_at = time.monotonic() + seconds
        while time.monotonic() < give_up_at:
            with suppress(LockedError), self._connection.impatient():
                self._catch_up()
                outcome = action()
                os.unlink(file)
                return outcome
        raise refusal(
            f"{reason}, so the results are kept in `{file}`", f"close the database there, and run `{command}`"
        )

    def _write_unsaved(self, draft: Draft) -> tuple[str, str]:
        """The file, which is a database of its own, and the command that brings it in."""
        path = self._connection.path or ""
        file = staging.unsaved_file(path, draft.run)
        with Database(file) as unsaved:
            copy = unsaved.stage(*self._contents[draft.version], version=draft.version)
            unsaved.stage_answers(copy, self._unstaged)
            unsaved.publish(copy)
        return file, command_line("flowdsl", "merge", path, file, *["--replace"] * (draft in self._replacing))


def merge(path: str, other: str, *, replace: bool = False) -> list[str]:
    """Brings the models and results of another database in, and gives the models' names.

    An unsaved file also publishes what its run had staged before the lock, and is then deleted.
    """
    if os.path.exists(path) and os.path.exists(other) and os.path.samefile(path, other):
        raise refusal(f"`{other}` is the database itself", "name the file whose results are to be brought in")
    run = staging.run_of_unsaved_file(other)
    with Database(other, create=False) as source, Database(path) as target:
        names = source.models() or [source.open().name]
        for theirs in map(source.open, names):
            ours = target.resume(theirs, run, replace=replace) or target.stage(
                source.read_model(theirs), source.read_origin(theirs), replace=replace, version=theirs.version
            )
            for name in source.result_names(theirs):
                (variant, _), (_, answer) = source.read_flow(theirs, name), source.read_answer(theirs, name)
                target.stage_answers(ours, [(answer, variant, staging.Ticket())])
            target.publish(ours)
    if run:
        os.unlink(other)
    return names
