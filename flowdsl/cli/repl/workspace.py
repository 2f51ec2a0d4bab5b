"""A session whose model is typed piece by piece."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from flowdsl.cli.repl.entries import has_commands
from flowdsl.cli.repl.repeats import repeats
from flowdsl.compiler import Program, read_source
from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.program import declares
from flowdsl.model import Diagnostic, Model, ModelError, Source, refusal
from flowdsl.runtime import Listener, Run, Session, Table
from flowdsl.runtime.session import ModelSources
from flowdsl.store import Origin
from flowdsl.syntax import parse, tree
from flowdsl.syntax.repairs import with_repairs

_UNNAMED = "model"


class Workspace(Session):
    """Declarations that make no model yet, such as a source before its arc, are held until they do.

    Meanwhile the database keeps the last complete model with its results, and queries are refused.
    """

    def __init__(
        self,
        path: str | None,
        overrides: Mapping[str, str],
        listener: Listener,
        tell: Callable[[str], None],
        progress: Callable[[str, float | None], None],
        max_memory: str | None = None,
    ) -> None:
        super().__init__(path, max_memory=max_memory, listener=listener, progress=progress)
        self.database_file = path
        self._tell = tell
        self.gaps: tuple[Diagnostic, ...] = ()
        """What keeps the held declarations from being a model."""
        self._held: tuple[Source, ...] = ()
        self._overrides = overrides
        self.unused_overrides = set(overrides)

    @property
    def model_so_far(self) -> Model | None:
        return self._current.interpreter.model if self._current else None

    def param_names(self) -> list[str]:
        return list(self._current.params) if self._current else []

    def result_names(self) -> list[str]:
        return list(self._current.interpreter.result_names()) if self._current else []

    def origin(self) -> Origin:
        """Where the model came from. Its texts include the held ones."""
        origin = self._database.read_origin(self._current.interpreter.draft) if self._current else Origin()
        return replace(origin, texts=self._held or origin.texts)

    def load_file(self, path: str, *, strict: bool = False, replace: bool = False) -> None:
        """With `strict`, the file must have a param for every `-D`."""
        overrides = self._overrides if strict else self._overrides_for([read_source(path)])
        self.run_file(path, overrides, replace=replace)

    def choose(self, model: str | None) -> None:
        self.use(model)
        self.gaps, self._held = (), ()

    def is_declaration(self, source: Source) -> bool:
        return declares([source], self._current.compiled_from if self._current else None)

    def declare(self, sources: Sequence[Source]) -> None:
        if self._current and not self._current.recipe:
            hint = "to change it, write it out with `.save x.flow`, and `.load --replace x.flow`"
            raise refusal("a stored model takes only queries, `print`, SQL and `expect`", hint)
        if not self._current and not self._held and _UNNAMED in self.models() and not _names_model(sources):
            hint = f"first give the new one a name, as in `model town`, or type `.use {_UNNAMED}`"
            raise refusal(f"the database already holds a model called `{_UNNAMED}`", hint)
        earlier, held, model = self._texts(), self._held[len(self._base().sources) :], self.model_so_far
        self._rebuild(earlier, sources)
        scope = Scope(dict(self._current.params) if self._current else {})
        for sentence in repeats(sources, earlier, held, model, scope):
            self._tell(sentence)

    def ask(self, source: Source) -> None:
        """Runs queries, `print`, `sql` and `expect`."""
        file = parse(source)
        if faults := file.errors or self.gaps:
            raise ModelError(*with_repairs(faults, [source]))
        if self._current is None and not self.models() and all(type(each) is tree.Print for each in file.statements):
            self._calculate(source)
        elif self._current is None and self.models():
            raise refusal("no model is chosen", f"type `.use NAME`, with one of {', '.join(self.models())}")
        elif self._current is None:
            self._rebuild((), [source])
        else:
            self._execute(self._compile_commands(self._current, [source]), self._current)

    def _calculate(self, source: Source) -> None:
        """A `print` before any declaration, which must not become the start of the model."""
        with Session(listener=self._listener) as scratch:
            scratch.run(source)

    def has_template(self, name: str) -> bool:
        recipe = self._current.compiled_from if self._current else None
        imported = [Source(path, text) for path, text in recipe.texts.imported.items()] if recipe else []
        sources = (*self._held, *(recipe.sources if recipe else ()), *imported)
        statements = (each for source in sources if name in source.text for each in parse(source).statements)
        return any(isinstance(each, tree.Template) and each.name.word == name for each in statements)

    def undo(self) -> Source:
        """Takes back the last typed declaration, and gives it."""
        texts = self._texts()
        if not texts or not texts[-1].name.startswith("<input"):
            raise refusal("there is no typed declaration to take back", "edit the model's file, and `.load` it again")
        if texts[:-1] == self._base().sources:
            self.gaps, self._held = (), ()
        else:
            self._rebuild(texts[:-1], ())
        return texts[-1]

    def table(self, text: str) -> Table:
        with self._guarded(self._current.recipe if self._current else None):
            return self._database.sql(text, self._current.interpreter.draft if self._current else None)

    def copy_database(self, path: Path) -> None:
        self._database.copy_to(os.fspath(path))

    def _base(self) -> ModelSources:
        return (self._current and self._current.recipe) or ModelSources(None, (), {})

    def _texts(self) -> tuple[Source, ...]:
        return self._held or self._base().sources

    def _rebuild(self, old: Sequence[Source], new: Sequence[Source]) -> None:
        base, sources = self._base(), (*old, *new)
        overrides = {name: value for name, value in base.overrides.items() if base.path}
        overrides |= self._overrides_for([source for source in sources if source.name.startswith("<")])
        recipe = replace(base, sources=sources, overrides=overrides)
        try:
            program = self._compile(recipe, skip=len(old))
        except ModelError as error:
            if not _only_lacks_arcs(error) or any(has_commands(source.text) for source in new):
                raise
            self.gaps, self._held = error.diagnostics, sources
        else:
            self._run_model(program, recipe, replace=False)

    def _run_model(self, program: Program, recipe: ModelSources, *, replace: bool) -> Run:
        before = self._current
        try:
            return super()._run_model(program, recipe, replace=replace)
        finally:
            if self._current is not before:  # also after a failed `expect`
                self.gaps, self._held = (), ()
                self.unused_overrides -= recipe.overrides.keys()

    def _overrides_for(self, sources: Sequence[Source]) -> dict[str, str]:
        statements = [item for source in sources if self._overrides for item in parse(source).statements]
        declared = {statement.name.word for statement in statements if isinstance(statement, tree.Param)}
        return {name: value for name, value in self._overrides.items() if name in declared}


def _only_lacks_arcs(error: ModelError) -> bool:
    placed = [fault for fault in error.diagnostics if fault.span]
    return bool(placed) and all(fault.message.startswith("no arc touches") for fault in placed)


def _names_model(sources: Sequence[Source]) -> bool:
    return any(isinstance(item, tree.ModelName) for source in sources for item in parse(source).statements)
