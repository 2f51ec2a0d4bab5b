"""The store's interface: drafts, their publication, and reading."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Self, TypeAlias

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from flowdsl.model import Answer, Model, ModelError, Query, Rates, Source, did_you_mean, refusal
from flowdsl.model.limits import safe_folder
from flowdsl.model.numbers import to_float
from flowdsl.store import columns, exact, legs, migrations, networks, results, staging, user_sql, views
from flowdsl.store.connection import CATALOG, Connection
from flowdsl.store.names import ORIGIN
from flowdsl.store.records import Draft, Origin, StoredResult, Table

Staged: TypeAlias = tuple[Answer, Model | None, staging.Ticket]
"""An answer, with the model that it was solved on if that is not the draft's own."""


class Database:
    """A DuckDB file, held only during a call, or a database in memory. Every refusal is a ModelError."""

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, create: bool = True, patience: float = 3.0
    ) -> None:
        """With `create=False` a missing file is refused. `patience`: the seconds to wait for a locked file."""
        file = None if path is None or path == ":memory:" else os.fspath(path)
        if file and not create and not os.path.exists(file):
            raise refusal(f"there is no database `{file}`", f"make it with: flowdsl run model.flow --db {file}")
        self._connection = Connection(file, patience)
        self._connection.has_tables()
        self._runner = user_sql.Runner(main_has_views=bool(file))
        self._legs = legs.Deferred(is_wanted=bool(file))
        self._unpublished: set[Draft] = set()
        self._replacing: set[Draft] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Discard what this object has staged and not published."""
        with suppress(ModelError):  # What stays behind is unseen, and a later run removes it.
            while self._connection.path and self._unpublished:
                self.discard(self._unpublished.pop())
        self._connection.close()

    def models(self) -> list[str]:
        """The names of the published models."""
        return list(self._published())

    def stage(self, model: Model, origin: Origin | None = None, *, replace: bool = False, version: int = 0) -> Draft:
        """Store a model privately. Without `replace`, refuses (also in `publish`) a namesake from another file."""
        origin = origin or Origin()
        texts = [(source.name, source.text) for source in origin.texts]
        with self._connection.writing() as connection:
            if self._connection.path:
                staging.remove_abandoned(connection, self._connection.path)
            draft = Draft(model.name, version or staging.new_id(), staging.new_id())
            columns.insert_row(
                connection,
                "models",
                id=draft.version,
                run=draft.run,
                process=staging.this_process(),
                name=model.name,
                continuous=model.continuous,
                step_seconds=None if model.step_seconds is None else to_float(model.step_seconds),
                source=origin.path,
                compiled_at=datetime.now(UTC).replace(tzinfo=None),
                origin=exact.dumps(ORIGIN.part(origin) | {"texts": texts}),
            )
            if replace:
                self._replacing.add(draft)
            self._refuse_namesake(connection, draft)
            networks.write(connection, draft.version, draft.version, model)
        self._unpublished.add(draft)
        return draft

    def open(self, name: str | None = None) -> Draft:
        """A draft on a published model (the only one, without a name), to add or replace results."""
        versions, label = self._published(), self._connection.label
        listing = f"it holds {', '.join(f'`{known}`' for known in versions)}"
        if not versions:
            raise refusal(f"{label} holds no model", "store one with: flowdsl run model.flow --db FILE")
        if name is None and len(versions) > 1:
            raise refusal(f"{label} holds several models", f"choose one with --model NAME: {listing}")
        name = next(iter(versions)) if name is None else exact.printable(name)
        if name not in versions:
            raise refusal(f"{label} holds no model `{name}`", did_you_mean(name, versions) or listing)
        return Draft(name, versions[name], staging.new_id())

    def resume(self, theirs: Draft, run: int | None, *, replace: bool) -> Draft | None:
        """A draft on this version of a model, with what `run` has staged. None where the version is not stored."""
        if not self._connection.has_tables():
            return None
        if self._published().get(theirs.name, 0) > theirs.version and not replace:
            message = f"{self._connection.label} holds a newer version of the model `{theirs.name}`"
            raise refusal(message, "keep that one, or replace it and its results with --replace")
        with self._connection.holding() as connection:
            found = connection.execute(f"SELECT run FROM {views.shown_models(theirs)}").fetchall()
        if not found:
            return None
        draft = Draft(theirs.name, theirs.version, found[0][0] or run or staging.new_id())
        self._replacing |= {draft} if replace else set()
        self._unpublished.add(draft)
        return draft

    def read_model(self, draft: Draft) -> Model:
        with self._connection.holding() as connection:
            _refuse_outdated(connection, draft)
            return networks.read(connection, draft.version)

    def read_origin(self, draft: Draft) -> Origin:
        with self._connection.holding() as connection:
            _refuse_outdated(connection, draft)
            [(text,)] = connection.execute(f"SELECT origin FROM {views.shown_models(draft)}").fetchall()
        stored = exact.loads(text)
        return ORIGIN.from_part(
            stored | {"texts": tuple(Source(name=name, text=text) for name, text in stored["texts"])}
        )

    def stage_answers(self, draft: Draft, answers: Sequence[Staged]) -> None:
        """Store results privately, hiding those of their names."""
        placement = {"version": draft.version, "run": draft.run, "process": staging.this_process()}
        with self._connection.writing() as connection:
            _refuse_outdated(connection, draft)
            for answer, variant, ticket in answers:
                staging.remove_namesake(connection, draft, answer.name)
                network = draft.version if variant is None else _network_of(connection, draft, variant)
                results.write(connection, ticket.id, network, answer, variant, self._legs, **placement)
                if ticket.key:
                    staging.mark_reusable(connection, draft, ticket, answer)
        self._unpublished.add(draft)

    @property
    def is_file(self) -> bool:
        return bool(self._connection.path)

    def shelved_keys(self) -> set[str]:
        """The keys of the results that sweeps have staged in runs that ended unpublished."""
        with self._connection.writing() as connection:
            staging.remove_abandoned(connection, self._connection.path or "")
            return staging.shelved_keys(connection)

    def reuse(
        self, draft: Draft, name: str, ticket: staging.Ticket, query: Query, variant: Model | None
    ) -> tuple[Model, Answer] | None:
        """Stage a result of one of the `shelved_keys`, and give it as `read_answer` does. None if it has gone."""
        with self._connection.writing() as connection:
            _refuse_outdated(connection, draft)
            found = staging.take_from_shelf(connection, draft, name, ticket, query, variant)
        self._unpublished.add(draft)
        return found

    def result_names(self, draft: Draft) -> list[str]:
        """Published and staged, oldest first."""
        with self._connection.holding() as connection:
            return list(_result_ids(connection, draft))

    def read_result(self, draft: Draft, name: str) -> StoredResult:
        with self._connection.holding() as connection:
            ids = _result_ids(connection, draft)
            if (result := ids.get(exact.printable(name))) is None:
                hint = did_you_mean(name, ids) or f"name a query so: {name} = max_flow T=10"
                raise refusal(f"the model `{draft.name}` has no result `{name}`", hint)
            return results.read(connection, result)

    def read_flow(self, draft: Draft, name: str) -> tuple[Model, Rates]:
        """The model that one of the `result_names` was solved on, and its flow on the arcs."""
        with self._connection.holding() as connection:
            return results.read_flow(connection, _result_ids(connection, draft)[exact.printable(name)])

    def read_answer(self, draft: Draft, name: str) -> tuple[Model, Answer]:
        """As `read_flow`, with the routes, the waiting and the cut too."""
        self._legs.catch_up(self._connection)
        with self._connection.holding() as connection:
            return results.read_answer(connection, _result_ids(connection, draft)[exact.printable(name)])

    def publish(self, draft: Draft) -> None:
        """Show what is staged, in one transaction. The draft stays usable, and can be published again."""
        if draft not in self._unpublished:
            with self._connection.holding() as connection:
                _refuse_outdated(connection, draft)
            return
        with self._connection.writing() as connection:
            _refuse_outdated(connection, draft)
            self._refuse_namesake(connection, draft)
            staging.clear_shelf(connection, draft.run)
            namesakes = f"run IS NULL AND name IN (SELECT name FROM _flowdsl.{{}} WHERE run = {draft.run})"
            staging.remove(
                connection,
                models_where=namesakes.format("models"),
                results_where=f"version = {draft.version} AND {namesakes.format('results')}",
            )
            for table in ("models", "results"):
                connection.execute(f"UPDATE _flowdsl.{table} SET run = NULL, process = NULL WHERE run = {draft.run}")
            if self._runner.is_in_main("arrival_curve"):
                views.create(connection, ["arrival_curve"])  # It depends on whether a model is continuous.
        self._forget_removed()
        self._unpublished.discard(draft)

    def discard(self, draft: Draft) -> None:
        """Drop what is staged, but shelve the results that have a key. A draft on a published model stays usable."""
        path = self._connection.path
        if not (path and os.path.exists(staging.unsaved_file(path, draft.run))):  # else it is still to be merged
            with self._connection.writing() as connection:
                staging.remove_run(connection, draft.run)
            self._forget_removed()
        self._unpublished.discard(draft)

    def sql(self, text: str, scope: Draft | None = None) -> Table:
        """Run a user's SQL: bare view names show the draft, or without one all published models."""
        return self._run(text, scope, lambda _, relation: user_sql.as_table(relation)) or Table()

    def relation(self, text: str, scope: Draft | None = None) -> DuckDBPyRelation | None:
        """As `sql`, as a relation over a copy of the rows that lasts until `close`. None where there are no columns."""
        return self._run(text, scope, user_sql.as_snapshot)

    def copy_to(self, path: str) -> None:
        """Writes the models, results and the user's own tables to a new file."""
        if self._connection.confined_to:
            raise refusal("a safe session that has run SQL cannot copy its database", "start it with --db FILE")
        self._legs.catch_up(self._connection)
        with Database(path) as copy, self._connection.holding() as connection:
            literal = path.replace("'", "''")
            connection.execute(f"ATTACH '{literal}' AS flowdsl_copy (TYPE duckdb, STORAGE_VERSION 'v1.0.0')")
            try:
                connection.execute(f"COPY FROM DATABASE {CATALOG} TO flowdsl_copy")
            finally:
                connection.execute("DETACH flowdsl_copy")
            with copy._connection.writing() as written:
                migrations.renew_views(written)  # In memory, only those that SQL has named exist.

    def _run(
        self, text: str, scope: Draft | None, keep: Callable[[DuckDBPyConnection, DuckDBPyRelation], user_sql.Rows]
    ) -> user_sql.Rows | None:
        if folder := safe_folder():
            self._connection.confine(folder)
        only_reads = bool(folder) or self._connection.only_reads(text)
        if not only_reads or legs.MAY_BE_READ.search(text):
            self._legs.catch_up(self._connection)
        with self._connection.holding(write=not only_reads) as connection:
            if scope:
                _refuse_outdated(connection, scope)
            is_stale = not self._connection.has_current_views(connection)
            return self._runner.run(connection, text, scope, lambda rows: keep(connection, rows), is_stale=is_stale)

    def _forget_removed(self) -> None:
        if not self._connection.path:
            with self._connection.holding() as connection:
                self._legs.forget_removed(connection)

    def _published(self) -> dict[str, int]:
        if not self._connection.has_tables():
            return {}
        with self._connection.holding() as connection:
            return dict(connection.execute(f"SELECT name, id FROM {views.shown_models(None)} ORDER BY name").fetchall())

    def _refuse_namesake(self, connection: DuckDBPyConnection, draft: Draft) -> None:
        if draft in self._replacing:
            return
        query = (
            f"SELECT theirs.source FROM {views.shown_models(None)} theirs JOIN {views.shown_models(draft)} ours "
            "ON theirs.name = ours.name AND theirs.source IS DISTINCT FROM ours.source"
        )
        for (source,) in connection.execute(query).fetchall():
            whence = f"from another file, `{source}`" if source else "that came from no file"
            raise refusal(
                f"{self._connection.label} already holds a model `{draft.name}` {whence}",
                "give this one another name with `model NAME`, or replace that one with --replace",
            )


def _refuse_outdated(connection: DuckDBPyConnection, draft: Draft) -> None:
    if not connection.execute(f"SELECT 1 FROM {views.shown_models(draft)}").fetchall():
        raise refusal(
            f"the model `{draft.name}` has changed in the database meanwhile",
            "another run has replaced it; run again, so that the results belong to the stored model",
        )


def _network_of(connection: DuckDBPyConnection, draft: Draft, variant: Model) -> int:
    network = networks.find(connection, draft.version, variant)
    if network is None:
        network = staging.new_id()
        networks.write(connection, network, draft.version, variant)
    return network


def _result_ids(connection: DuckDBPyConnection, draft: Draft) -> dict[str, int]:
    _refuse_outdated(connection, draft)
    return dict(connection.execute(f"SELECT name, id FROM {views.shown_results(draft)} ORDER BY id").fetchall())
