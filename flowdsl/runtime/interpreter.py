"""Carries out a program's commands on one stored model."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from flowdsl.compiler import Expectation, Printed, Program, RunQuery, RunSql
from flowdsl.model import Context, Diagnostic, ExpectationError, FlowError, Model, Query, Span, did_you_mean, refusal
from flowdsl.model.sql_errors import in_statement
from flowdsl.runtime.assignments import assignment_of, plan_of
from flowdsl.runtime.events import Event, Listener, Solved
from flowdsl.runtime.redesigns import about_other_network, about_other_setting, on_changed_network
from flowdsl.runtime.result import Result, result_of_stored
from flowdsl.runtime.sweeps import Agenda, Parallelism
from flowdsl.store import Database, Draft, Table


class Interpreter:
    """Runs programs. It solves only the model that it reads back from the database."""

    def __init__(self, database: Database, draft: Draft, context: Context, parallelism: Parallelism) -> None:
        self._parallelism = parallelism
        self._database = database
        self._context = context
        self.draft = draft
        self.model = database.read_model(draft)
        self._results: dict[str, Result | None] = dict.fromkeys(database.result_names(draft))

    def result_names(self) -> Collection[str]:
        return self._results.keys()

    def result(self, name: str) -> Result:
        if name not in self._results:
            hint = did_you_mean(name, self._results) or "the view `results` lists them"
            raise refusal(f"there is no result `{name}`", hint)
        result = self._results[name] or result_of_stored(self._database.read_result(self.draft, name), self.model)
        self._results[name] = result
        return result

    def rows(self, text: str, span: Span) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
        table = self._table(RunSql(text, span))
        return table.columns, table.rows

    def run(self, program: Program, listener: Listener) -> list[Diagnostic]:
        """Publishes all of the program's results or none. Gives the expectations that failed."""
        failures: list[Diagnostic] = []
        earlier = dict(self._results)

        def notify(event: Event) -> None:
            match event:
                case Solved(result):
                    self._results[result.name] = result
                case Expectation(failure=Diagnostic() as failure):
                    failures.append(failure)
            listener(event)

        agenda = Agenda(self._database, self.draft, self.model, self._context, self._parallelism, notify)
        try:
            with closing(agenda):
                self._carry_out(program, agenda)
            agenda.note_reuse()
            self._context.progress("saving", None)
            self._database.publish(self.draft)
        except BaseException as error:
            self._results = earlier
            self._database.discard(self.draft)
            if failures and isinstance(error, FlowError) and not isinstance(error, ExpectationError):
                raise type(error)(*failures, *error.diagnostics) from error.__cause__
            raise
        return failures

    def _carry_out(self, program: Program, agenda: Agenda) -> None:
        try:
            for command in program.commands(_WaitingHost(self, agenda)):
                match command:
                    case RunQuery():
                        self._ask(command, None if command.model is program.model else command.model, agenda)
                    case RunSql():
                        agenda.finish()
                        agenda.tell(self._table(command))
                    case Expectation() | Printed():
                        agenda.tell(command)
        except _EarlierFailure as failure:
            raise failure.error from failure.error.__cause__
        except FlowError:
            agenda.finish()  # What was asked before comes first, and so does its error.
            raise
        agenda.finish()

    def _ask(self, command: RunQuery, variant: Model | None, agenda: Agenda) -> None:
        for argument in command.query.arguments.keys() & {"exits", "follow", "on"}:
            agenda.wait_for(command.query.arguments[argument])
        if "on" in command.query.arguments:
            with self._named_by(command.query, "on") as result:
                command = on_changed_network(command, variant or self.model, result)
            variant = command.model
        for warning in command.warnings:
            agenda.tell(warning)
        agenda.ask(command, variant, self._assigned(self._planned(command, agenda)))

    @contextmanager
    def _named_by(self, query: Query, argument: str) -> Iterator[Result]:
        """The result that an argument names. Errors about it point at that argument."""
        try:
            yield self.result(query.arguments[argument])
        except FlowError as error:
            raise error.at(query.span_of(argument)) from None

    def _planned(self, command: RunQuery, agenda: Agenda) -> Query:
        query = command.query
        if "follow" not in query.arguments:
            return query
        with self._named_by(query, "follow") as result:
            model, followed = self._database.read_answer(self.draft, result.name)
            other_setting = about_other_setting(command, "follow", followed.params)
            for warning in (*about_other_network(query, followed), *other_setting):
                agenda.tell(warning)
            return replace(query, plan=plan_of(model, followed))

    def _assigned(self, query: Query) -> Query:
        if "exits" not in query.arguments:
            return query
        with self._named_by(query, "exits") as result:
            return replace(query, assignment=assignment_of(result, lambda text: self._database.sql(text, self.draft)))

    def _table(self, command: RunSql) -> Table:
        self._context.progress("running SQL", None)
        try:
            return self._database.sql(command.text, self.draft)
        except FlowError as error:
            raise type(error)(*(in_statement(fault, command.span) for fault in error.diagnostics)) from None


class _EarlierFailure(Exception):
    """Carries a query's error past the compiler, which would take it for a fault of the statement that waited."""

    def __init__(self, error: FlowError) -> None:
        self.error = error


class _WaitingHost:
    """The `Host` of a running program: it waits for the queries that a statement reads."""

    def __init__(self, interpreter: Interpreter, agenda: Agenda) -> None:
        self._interpreter, self._agenda = interpreter, agenda

    def result_names(self) -> Collection[str]:
        return self._interpreter.result_names()

    def result(self, name: str) -> Result:
        with _past_the_compiler():
            self._agenda.wait_for(name)
        return self._interpreter.result(name)

    def rows(self, text: str, span: Span) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
        with _past_the_compiler():
            self._agenda.finish()
        return self._interpreter.rows(text, span)


@contextmanager
def _past_the_compiler() -> Iterator[None]:
    try:
        yield
    except FlowError as error:
        raise _EarlierFailure(error) from None
