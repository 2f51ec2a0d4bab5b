"""The queries of one run that are under way."""

from __future__ import annotations

from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from flowdsl.compiler import RunQuery
from flowdsl.model import Answer, Context, Diagnostic, Model, Note, Query, Trait
from flowdsl.runtime.events import Event, Listener, Solved
from flowdsl.runtime.result import result_of_answer
from flowdsl.runtime.sweeps.keys import key_of
from flowdsl.runtime.sweeps.parallelism import Parallelism
from flowdsl.runtime.sweeps.scenarios import Scenario
from flowdsl.store import Database, Draft
from flowdsl.store.staging import Ticket, new_id
from flowdsl.transforms.closures import on_whole_model, without_arcs
from flowdsl.transforms.redesign import changed, own_changes

if TYPE_CHECKING:
    from flowdsl.runtime.sweeps.workers import Workers

_AHEAD = 4
"""The scenarios a worker that may be begun and not yet reported. This bounds the answers in memory."""
_SECONDS_BETWEEN_LOOKS = 0.2


@dataclass(eq=False)
class _Entry:
    command: RunQuery
    scenario: Scenario
    variant: Model | None
    ticket: Ticket
    future: Future[Answer] = field(default_factory=Future)
    solved: Solved | None = None
    """Set once the result is staged."""
    followers: list[Event] = field(default_factory=list)


class Agenda:
    """Stages results in the order in which they finish. The listener hears of them, and errors are raised, in the
    order in which they were asked for."""

    def __init__(
        self,
        database: Database,
        draft: Draft,
        model: Model,
        context: Context,
        parallelism: Parallelism,
        listener: Listener,
    ) -> None:
        self._database, self._draft, self._model = database, draft, model
        self._context, self._parallelism, self._listener = context, parallelism, listener
        self._entries: deque[_Entry] = deque()
        self._workers: Workers | None = None
        self._shelved: set[str] | None = None
        self._reused = 0

    def ask(self, command: RunQuery, variant: Model | None, query: Query) -> None:
        """Only a query in a loop may be unanswered when this returns."""
        if not command.in_sweep:
            self.finish()
        self.wait_for(command.name)
        scenario = Scenario(command.name, variant or self._model, command.closed, query, command.params)
        key = key_of(command, scenario.whole, query) if command.in_sweep and self._database.is_file else None
        entry = _Entry(command, scenario, variant, Ticket(new_id(), key))
        if not self._reuse(entry):
            self._begin(entry, command.in_sweep and self._parallelism.has_workers)
        self._entries.append(entry)
        self._report()
        while len(self._entries) >= (_AHEAD * self._workers.count() if self._workers else 1):
            self._advance()

    def tell(self, event: Event) -> None:
        """Passes on an event, after the results that were asked for before it."""
        if self._entries:
            self._entries[-1].followers.append(event)
        else:
            self._listener(event)

    def wait_for(self, name: str) -> None:
        while any(entry.command.name == name for entry in self._entries):
            self._advance()

    def finish(self) -> None:
        """Waits until all is staged and reported."""
        while self._entries:
            self._advance()

    def note_reuse(self) -> None:
        if self._reused:
            results = "result" if self._reused == 1 else "results"
            self._listener(Note(f"reused {self._reused:,} {results} of an earlier run that did not finish"))

    def close(self) -> None:
        if self._workers:
            self._workers.close()

    def _begin(self, entry: _Entry, in_worker: bool) -> None:
        if in_worker:
            self._workers = self._workers or self._parallelism.start(self._model, self._context.memory_limit)
            entry.future = self._workers.submit(entry.scenario)
        else:
            entry.future.set_result(entry.scenario.answer(self._context))
            self._stage([entry])

    def _reuse(self, entry: _Entry) -> bool:
        if entry.ticket.key is None:
            return False
        if self._shelved is None:
            self._shelved = self._database.shelved_keys()
        if entry.ticket.key not in self._shelved:
            return False
        command, query = entry.command, entry.scenario.query
        self._context.progress(f"{command.name}: reusing", None)
        found = self._database.reuse(self._draft, command.name, entry.ticket, query, entry.variant)
        if found is None:
            return False
        model, answer = found
        entry.solved = Solved(result_of_answer(answer, model), answer, model, command.changes, True, reused=True)
        return True

    def _advance(self) -> None:
        try:
            self._collect()
        except BaseException:
            self._entries.clear()
            raise
        self._report()

    def _collect(self) -> None:
        assert self._workers
        unstaged = [entry for entry in self._entries if not entry.solved and not _has_failed(entry.future)]
        first = self._entries[0]
        if first in unstaged:
            self._context.progress(f"{first.command.name}: waiting for the workers", None)
            if not wait([entry.future for entry in unstaged], _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                self._workers.count()
        self._stage([entry for entry in unstaged if entry.future.done() and not entry.future.exception()])

    def _stage(self, entries: list[_Entry]) -> None:
        """All in one transaction, since opening and closing a file costs about as much as writing a result."""
        if not entries:
            return
        self._context.progress(f"{entries[0].command.name}: storing", None)
        for entry in entries:
            if entry.scenario.query.has(Trait.REDESIGNS):
                entry.variant = changed(entry.scenario.whole, own_changes(entry.future.result()))
        answers = [(_for_storing(entry), entry.variant, entry.ticket) for entry in entries]
        self._database.stage_answers(self._draft, answers)
        for entry in entries:
            answer, command = entry.future.result(), entry.command
            model = without_arcs(entry.variant or self._model, command.closed)
            entry.solved = Solved(result_of_answer(answer, model), answer, model, command.changes, command.in_sweep)

    def _report(self) -> None:
        try:
            while self._entries and (solved := self._entries[0].solved):
                entry = self._entries.popleft()
                self._reused += solved.reused
                for event in (*_warnings(solved.answer, entry.command.query), solved, *entry.followers):
                    self._listener(event)
            if self._entries and _has_failed(self._entries[0].future):
                self._entries[0].future.result()
        except BaseException:
            self._entries.clear()  # Nothing after an error is reported.
            raise


def _for_storing(entry: _Entry) -> Answer:
    return on_whole_model(entry.future.result(), entry.scenario.whole, entry.scenario.closed)


def _warnings(answer: Answer, query: Query) -> list[Diagnostic]:
    return [warning.at(query.span) for warning in answer.solution.warnings]


def _has_failed(future: Future[Answer]) -> bool:
    return future.done() and future.exception() is not None
