"""The Python API, on which the command line is built too."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowdsl.compiler import Program, compile_commands, compile_program, read_source
from flowdsl.compiler.expressions.params import storable
from flowdsl.compiler.program import declares
from flowdsl.compiler.sources.recipe import Loaded, Recipe, Texts
from flowdsl.model import Argument, Context, ExpectationError, Model, Note, Source, refusal
from flowdsl.model.limits import current_limits, enforced, safe_folder
from flowdsl.runtime.events import Event, Listener, Run, Solved
from flowdsl.runtime.interpreter import Interpreter
from flowdsl.runtime.memory import memory_limit
from flowdsl.runtime.network import Network
from flowdsl.runtime.result import Result
from flowdsl.runtime.sweeps import Parallelism
from flowdsl.store import Origin, query_rows
from flowdsl.store.unsaved import PatientDatabase

if TYPE_CHECKING:
    import duckdb

    from flowdsl.runtime.graphs import Reader


@dataclass(frozen=True)
class ModelSources:
    """What the current model was compiled from, so that more declarations can be added to it."""

    path: str | None
    sources: tuple[Source, ...]
    overrides: Mapping[str, object]
    folder: Path = field(default_factory=Path.cwd)
    """All that a safe session lets it read."""


@dataclass(frozen=True)
class _Current:
    interpreter: Interpreter
    params: Mapping[str, Argument]
    recipe: ModelSources | None
    """None for a model that was opened from the database."""
    compiled_from: Recipe | None = None


class Session:
    """A database and its current model. Each run is published whole, or after an error not at all."""

    def __init__(
        self,
        path: str | PathLike[str] | None = None,
        *,
        create: bool = True,
        max_memory: int | str | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        limits: Mapping[str, int | str] | None = None,
        safe: bool = False,
        listener: Listener | None = None,
        progress: Callable[[str, float | None], None] | None = None,
    ) -> None:
        self._limits = current_limits().changed(limits or {})
        self._safe = safe or safe_folder() is not None
        self._database_folder = Path(path).absolute().parent if path and path != ":memory:" else Path.cwd()
        limit = memory_limit(max_memory)
        self._context = Context(limit, progress) if progress else Context(limit)
        self._parallelism = Parallelism(jobs, scheduler)
        self._listener = listener
        self._database = PatientDatabase(path, create=create, tell=lambda message: listener and listener(Note(message)))
        self._current: _Current | None = None
        # By a text's identity and place, as equal texts may have read different data. Holding it keeps its identity.
        self._loaded: dict[tuple[int, int], tuple[Source, Loaded]] = {}
        self._graph: tuple[Source, Mapping[str, Hashable]] | None = None

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def models(self) -> list[str]:
        """The names of the stored models."""
        return self._database.models()

    def use(self, model: str | None = None) -> None:
        """Makes a stored model the current one. The name may be left out where there is only one."""
        self._current = self._open(model)

    def run_file(
        self,
        path: str | PathLike[str],
        params: Mapping[str, object] | None = None,
        *,
        then: Sequence[str | Source] = (),
        replace: bool = False,
    ) -> Run:
        """Runs a file, and `then` further statements. Its model becomes the current one.

        Only with `replace` may it take the place of a stored model of its name that came from another file.
        """
        recipe = self._file_recipe(path, params, then)
        return self._run_model(self._compile(recipe), recipe, replace=replace)

    def load_model(
        self,
        path: str | PathLike[str],
        params: Mapping[str, object] | None = None,
        *,
        then: Sequence[str | Source] = (),
        replace: bool = False,
    ) -> Run:
        """As `run_file`, but only the declarations: no query, `sql` or `expect` runs."""
        recipe = self._file_recipe(path, params, then)
        return self._run_model(self._compile(recipe, skip=len(recipe.sources)), recipe, replace=replace)

    def load_networkx(self, graph: Any, *, name: str | None = None, replace: bool = False, **attributes: Reader) -> Run:
        """Makes a graph the current model. An undirected edge leads both ways.

        Each of `attributes`, such as `transit="minutes"`, names an attribute of the graph's, or is one number
        for all, a function of an edge's or a node's attributes, or None.
        """
        from flowdsl.runtime.graphs import GraphText

        text = GraphText(graph, name, attributes)
        recipe = ModelSources(None, (text.source,), {})
        with text.naming_faults():
            run = self._run_model(text.with_warnings(self._compile(recipe)), recipe, replace=replace)
        self._graph = text.source, text.nodes
        return run

    def to_networkx(self, result: str | Result | None = None, *, plain: bool = False) -> Any:
        """The model as a MultiDiGraph with exact numbers. With a result, `flow` is all that enters each edge.

        With `plain`, it is a DiGraph that networkx's own flow functions and writers accept.
        """
        from flowdsl.runtime.graphs import to_graph, to_plain_graph

        recipe = self._current.recipe if self._current else None
        source, nodes = self._graph or (None, {})
        convert = to_plain_graph if plain else to_graph
        return convert(self.network(result), nodes if recipe and recipe.sources[0] is source else {})

    def network(self, result: str | Result | None = None) -> Network:
        """The current model, or else the one that a result was solved on, with its flow."""
        interpreter = self._interpreter
        if result is None:
            return Network(interpreter.model)
        stored = interpreter.result(result if isinstance(result, str) else result.name)
        if isinstance(result, Result) and (result.model, result.seconds) != (stored.model, stored.seconds):
            raise refusal(f"the result `{result.name}` has been replaced", "give its name to read the new one")
        return Network(*self._database.read_flow(interpreter.draft, stored.name))

    def solved(self, name: str) -> Solved:
        """A result with its whole flow, routes and cut. Arcs that `without` closed have no capacity in its model."""
        interpreter = self._interpreter
        result = interpreter.result(name)
        model, answer = self._database.read_answer(interpreter.draft, name)
        return Solved(result, answer, model)

    def current_model(self) -> Model:
        """The current model, or else the only stored one, as it was compiled."""
        return self._interpreter.model

    def files(self) -> list[Path]:
        """The files that the current model was read from."""
        origin = self._database.read_origin(self._interpreter.draft)
        return [Path(file) for file in (origin.path, *origin.file_hashes) if file]

    def run_cell(self, source: Source) -> Run:
        """As `run`, but the text takes the place of an earlier one of its name."""
        old = self._current.recipe if self._current else None
        if old is None or source not in old.sources:
            return self.run(source)
        place = old.sources.index(source)
        recipe = ModelSources(
            old.path, (*old.sources[:place], source, *old.sources[place + 1 :]), old.overrides, old.folder
        )
        return self._run_model(self._compile(recipe, skip=place, stop=place + 1), recipe, replace=False)

    def holds_cell(self, source: Source) -> bool:
        """Whether this very text is a part of the current model."""
        recipe = self._current.recipe if self._current else None
        return recipe is not None and any(held is source for held in recipe.sources)

    def run(self, *texts: str | Source, params: Mapping[str, object] | None = None, replace: bool = False) -> Run:
        """Runs statements. Declarations extend the current model, and drop its results, or else start a model."""
        sources = tuple(map(_source, texts))
        if self._current is None:
            return self._start(ModelSources(None, sources, dict(params or {})), replace=replace)
        if params or (self._current.recipe and self._declares(sources, self._current.compiled_from)):
            return self._extend(self._current, sources, params or {})
        return self._execute(self._compile_commands(self._current, sources), self._current)

    def query(self, text: str) -> Result:
        """Answers a query, such as `max_flow T=9`, on the current model or else the only stored one."""
        current = self._current or self._open(None)
        results = self._execute(self._compile_commands(current, [_source(text)]), current).results
        if not results:
            raise refusal("the text holds no query", "give one such as `max_flow T=9`")
        return results[-1]

    def results(self) -> list[str]:
        """The names of the current model's results."""
        return list(self._interpreter.result_names())

    def result(self, name: str) -> Result:
        """A result of the current model, or else of the only stored one."""
        return self._interpreter.result(name)

    def sql(self, text: str) -> duckdb.DuckDBPyRelation | None:
        """Runs SQL, in which the views hold the current model's rows. None for a statement without rows."""
        with self._guarded(self._current.recipe if self._current else None):
            return self._database.relation(text, self._current.interpreter.draft if self._current else None)

    @property
    def _interpreter(self) -> Interpreter:
        """That of the current model, or else of the only stored one."""
        return (self._current or self._open(None)).interpreter

    def _guarded(self, recipe: ModelSources | None) -> AbstractContextManager[None]:
        """A stored model has no recipe. It keeps to the database's folder, as what it says of its own may be forged."""
        folder = recipe.folder if recipe else self._database_folder
        return enforced(self._limits, folder if self._safe else None)

    def _file_recipe(
        self, path: str | PathLike[str], params: Mapping[str, object] | None, then: Sequence[str | Source]
    ) -> ModelSources:
        with self._guarded(None):
            sources = (read_source(path), *map(_source, then))
        return ModelSources(str(Path(path).resolve()), sources, dict(params or {}), Path(path).absolute().parent)

    def _declares(self, sources: Sequence[Source], recipe: Recipe | None = None) -> bool:
        with self._guarded(None):
            return declares(sources, recipe)

    def _open(self, model: str | None) -> _Current:
        draft = self._database.open(model)
        origin = self._database.read_origin(draft)
        stored = Recipe(origin.texts, origin.overrides, origin.file_hashes, Texts(origin.imports), origin.folder)
        interpreter = Interpreter(self._database, draft, self._context, self._parallelism)
        return _Current(interpreter, origin.params, None, stored if origin.texts else None)

    def _compile(self, recipe: ModelSources, skip: int = 0, stop: int | None = None) -> Program:
        self._context.progress("reading the model", None)
        loaded = self._loaded_by(recipe.sources, range(len(recipe.sources))[skip:stop])
        with self._guarded(recipe):
            return compile_program(
                recipe.sources, overrides=recipe.overrides, skip=skip, stop=stop, run_sql=query_rows, loaded=loaded
            )

    def _loaded_by(self, sources: Sequence[Source], new: range) -> list[Loaded]:
        """The data of each text. An earlier one keeps what it has read, whatever its files hold by now."""
        current = self._current.recipe.sources if self._current and self._current.recipe else ()
        alive = set(map(id, (*sources, *current)))
        self._loaded = {key: held for key, held in self._loaded.items() if key[0] in alive}
        for place, source in enumerate(sources):
            if place in new or (id(source), place) not in self._loaded:
                self._loaded[id(source), place] = source, Loaded()
        return [self._loaded[id(source), place][1] for place, source in enumerate(sources)]

    def _compile_commands(self, current: _Current, sources: Sequence[Source]) -> Program:
        interpreter = current.interpreter
        with self._guarded(current.recipe):
            return compile_commands(
                sources,
                interpreter.model,
                current.params,
                results=interpreter.result_names(),
                recipe=current.compiled_from,
                run_sql=query_rows,
            )

    def _start(self, recipe: ModelSources, *, replace: bool) -> Run:
        """Text that declares nothing is meant for the stored model, where there is one."""
        if not recipe.overrides and self.models() and not self._declares(recipe.sources):
            self.use()
            return self.run(*recipe.sources)
        return self._run_model(self._compile(recipe), recipe, replace=replace)

    def _extend(self, current: _Current, sources: Sequence[Source], params: Mapping[str, object]) -> Run:
        old = current.recipe
        if old is None:
            raise refusal("a stored model's params are fixed", "run the model's file again with the new values")
        recipe = ModelSources(old.path, (*old.sources, *sources), {**old.overrides, **params}, old.folder)
        return self._run_model(self._compile(recipe, skip=len(old.sources)), recipe, replace=False)

    def _run_model(self, program: Program, recipe: ModelSources, *, replace: bool) -> Run:
        self._context.progress("storing the model", None)
        assert program.recipe is not None
        given = {name: storable(name, value) for name, value in recipe.overrides.items()}
        imports, folder = program.recipe.texts.imported, program.recipe.folder
        origin = Origin(recipe.path, recipe.sources, program.params, program.files, given, imports, folder)
        draft = self._database.stage(program.model, origin, replace=replace)
        interpreter = Interpreter(self._database, draft, self._context, self._parallelism)
        return self._execute(program, _Current(interpreter, program.params, recipe, program.recipe))

    def _execute(self, program: Program, current: _Current) -> Run:
        run = Run()

        def notify(event: Event) -> None:
            run.record(event)
            if self._listener:
                self._listener(event)

        for note in program.notes:
            notify(note)
        for warning in program.warnings:
            notify(warning)
        with self._guarded(current.recipe):
            failures = current.interpreter.run(program, notify)
        self._current = current
        if failures:
            raise ExpectationError(*failures)
        return run


def connect(
    path: str | PathLike[str] | None = None,
    *,
    max_memory: int | str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    limits: Mapping[str, int | str] | None = None,
    safe: bool = False,
) -> Session:
    """A session on a DuckDB file, which is made if need be, or without a path in memory.

    Queries in loops are solved by `jobs` processes, or on the Dask cluster whose `scheduler` has that address.
    `limits` changes limits by name, as in `{"sweep": 500_000}`. With `safe`, a model reads only below its own folder,
    and SQL writes nowhere.
    """
    return Session(path, max_memory=max_memory, jobs=jobs, scheduler=scheduler, limits=limits, safe=safe)


def _source(text: str | Source) -> Source:
    return text if isinstance(text, Source) else Source("<text>", text)
