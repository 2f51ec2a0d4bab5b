"""The compiler's entry points."""

from __future__ import annotations

import gc
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from flowdsl.compiler.commands import Command, Host, RunQuery
from flowdsl.compiler.declarations.statements import Declarations
from flowdsl.compiler.declarations.steps import step_in, with_step
from flowdsl.compiler.expressions.evaluator import Pending, Scope
from flowdsl.compiler.expressions.spatial import Points
from flowdsl.compiler.report import Report
from flowdsl.compiler.script.results import Results
from flowdsl.compiler.script.statements import Script
from flowdsl.compiler.script.variants import Variant, Variants
from flowdsl.compiler.sources.files import is_file
from flowdsl.compiler.sources.recipe import Loaded, Recipe, Texts
from flowdsl.compiler.unfolding.forecast import no_rows_yet
from flowdsl.compiler.unfolding.imports import Imports
from flowdsl.compiler.unfolding.templates import Templates
from flowdsl.compiler.unfolding.unfolder import Unfolder
from flowdsl.formats.text import encoding_warnings
from flowdsl.model import Argument, Diagnostic, Model, ModelError, Note, Source, refusal
from flowdsl.model.sql_rows import SqlRunner
from flowdsl.model.units import Step
from flowdsl.syntax import parse, tree
from flowdsl.syntax.doubts import doubtful_comments


@dataclass(frozen=True, eq=False)
class Program:
    model: Model
    params: Mapping[str, Argument]
    warnings: tuple[Diagnostic, ...]
    files: Mapping[str, str]
    """The absolute path of each data file that was read, with the SHA-256 of its bytes."""
    statements: tuple[tree.Statement, ...] = field(repr=False)
    """Those that `commands` runs: queries, `print`, `sql` and `expect`, and the blocks and calls around them."""
    variants: Variants = field(repr=False)
    templates: Templates = field(repr=False)
    recipe: Recipe | None
    notes: tuple[Note, ...] = ()

    def commands(self, host: Host) -> Iterator[Command]:
        """The commands in order. Carry each out before asking for the next, which may read its result."""
        scope = _scope_of(self.model, self.params)
        script = Script(self.variants, scope, Results(self.model, host.result_names(), host))
        report, warned = Report(), set(self.warnings)
        sources = list(dict.fromkeys(statement.span.source for statement in self.statements))
        unfolder = Unfolder(script.root, self.templates, report, host.rows)
        for statement, scope in unfolder.unfold(self.statements, script.root):
            with report.attempt(statement.span):
                command = script.command(statement, scope)
            report.raise_errors(sources)
            if isinstance(command, RunQuery) and (new := [each for each in script.warnings if each not in warned]):
                warned.update(new)
                command = replace(command, warnings=(*command.warnings, *new))
            if command:
                yield command
        report.raise_errors(sources)

    def known_queries(self) -> Iterator[RunQuery]:
        """The queries that are sure to run, and that depend on no result and no SQL."""
        script = Script(self.variants, _scope_of(self.model, self.params), Results(self.model, ()))
        return _rehearse(self.statements, script, self.templates, Report())


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes many objects and few cycles; the collector would only go through them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def compile_program(
    sources: Sequence[Source],
    *,
    overrides: Mapping[str, object] | None = None,
    results: Collection[str] = (),
    skip: int = 0,
    stop: int | None = None,
    run_sql: SqlRunner | None = None,
    texts: Texts | None = None,
    loaded: Sequence[Loaded] = (),
) -> Program:
    """Compiles a file (see `read_source`), then each further text, into one model and its commands.

    A source called `-e`, `-e 2` or `<anything>` is no file. `overrides` replace params: text is read as after `-D`,
    and other Python values stand for themselves. `results` are the names that the host has already. The first
    `skip` sources give only their declarations, as their commands have run before; so do those from `stop` on.
    `run_sql` runs the queries that declarations read. `texts` are those of an earlier compilation of the same sources.
    `loaded` keeps the data that each source reads, and what is there already is not read again.
    """
    texts = texts or Texts()
    files = [texts.parse(source) for source in sources]
    loaded = loaded or [Loaded() for _ in sources]
    faulty = any(file.errors for file in files)

    def declare(step: Step | None, continuous: bool) -> tuple[Declarations, Unfolder]:
        report = Report()
        declarations = Declarations(overrides or {}, report, run_sql)
        scope = Scope(
            step=step, continuous=continuous, areas=declarations.areas, node_points=declarations.network.points
        )
        _note_faults(files, scope, report)
        templates = Templates()
        unfolder = Unfolder(scope, templates, report, declarations.loop_rows, Imports(sources, texts))
        unfolder.define(files)
        for file, own in zip(files, loaded, strict=True):
            declarations.data.loaded = own
            for statement, inner in unfolder.unfold(file.statements, scope):
                declarations.attempt(statement, inner)
        return declarations, unfolder

    declarations, unfolder = with_step(declare, files)
    report, scope, templates = unfolder.report, unfolder.root, unfolder.templates
    for source in (*sources, *(Source(name, text) for name, text in texts.imported.items())):
        report.warnings += encoding_warnings(source)
    if declarations.complete and unfolder.complete and not faulty:
        declarations.add_building()
    complete = declarations.complete and unfolder.complete and not faulty
    name = next((Path(source.name).stem for source in sources if is_file(source)), "") or "model"
    model = declarations.finish(name, complete=complete)
    commands = _commands(files[skip:stop], templates)
    params: dict[str, Any] = scope.params
    given = {name: value for name, value in (overrides or {}).items() if name in params}
    recipe = Recipe(tuple(sources), given, declarations.files, Texts(texts.imported))
    base = Variant(model, params, tuple(report.warnings))
    variants = Variants(base, partial(_rebuild, recipe, run_sql), sound=complete and not report.errors)
    _check(commands, Script(variants, scope, Results(model if complete else None, results)), templates, report)
    report.raise_errors(sources)
    warnings, notes = tuple(dict.fromkeys(report.warnings)), tuple(report.notes)
    return Program(model, params, warnings, recipe.files, commands, variants, templates, recipe, notes)


def compile_commands(
    sources: Sequence[Source],
    model: Model,
    params: Mapping[str, Argument],
    *,
    results: Collection[str] = (),
    recipe: Recipe | None = None,
    run_sql: SqlRunner | None = None,
) -> Program:
    """Compiles commands against a model that is compiled already. A declaration is an error.

    `with`, and calls of the model's templates, need its `recipe`.
    """
    report, scope = Report(), _scope_of(model, params)
    files = [parse(source) for source in sources]
    _note_faults(files, scope, report)
    templates = _templates_of(recipe, files)
    Unfolder(scope, templates, report, no_rows_yet).define(files)
    for statement in _statements(files):
        if templates.holds(statement, commands=False) and not isinstance(statement, tree.Template):
            with report.attempt(statement.span):
                if isinstance(statement, tree.Instance):
                    templates.find(statement.template, scope)
                hint = "add it to the model's file, and run that file again"
                raise refusal("a stored model takes only queries, `print`, `sql` and `expect`", hint)
    commands = _commands(files, templates)
    variants = Variants(Variant(model, params), partial(_rebuild, recipe, run_sql) if recipe else None)
    _check(commands, Script(variants, scope, Results(model, results)), templates, report)
    report.raise_errors(sources)
    warnings = tuple(dict.fromkeys(report.warnings))
    return Program(model, params, warnings, {}, commands, variants, templates, recipe)


@_collector_paused()
def declares(sources: Sequence[Source], recipe: Recipe | None = None) -> bool:
    """Whether texts hold anything but commands. The model's `recipe` tells which of its templates hold only those."""
    files = [parse(source) for source in sources]
    templates = _templates_of(recipe, files)
    return any(templates.holds(statement, commands=False) for statement in _statements(files))


def _rebuild(recipe: Recipe, run_sql: SqlRunner | None, overrides: Mapping[str, object]) -> Variant:
    sources, overrides = recipe.sources_from_here(), {**recipe.overrides, **overrides}
    try:
        program = compile_program(sources, overrides=overrides, skip=len(sources), run_sql=run_sql, texts=recipe.texts)
    except ModelError:
        recipe.refuse_changed_on_disk()
        raise
    recipe.refuse_changed(program.files)
    return program.variants.base


def _templates_of(recipe: Recipe | None, callers: Sequence[tree.File]) -> Templates:
    """The templates of a compiled model. Its text is parsed only if one is called."""
    templates = Templates()
    nodes = (node for statement in _statements(callers) for node in tree.walk(statement))
    if recipe and any(isinstance(node, tree.Instance) for node in nodes):
        sources = (*recipe.sources, *(Source(name, text) for name, text in recipe.texts.imported.items()))
        for statement in _statements([recipe.texts.parse(source) for source in sources]):
            if isinstance(statement, tree.Template):
                templates.define(statement)
    return templates


def _scope_of(model: Model, params: Mapping[str, Argument]) -> Scope:
    def node_points() -> Points:
        nodes = zip(model.nodes.name, model.nodes.x.tolist(), model.nodes.y.tolist(), strict=True)
        return {name: (x, y) for name, x, y in nodes if x == x and y == y}

    areas = {area.name: area for area in model.description.areas}
    return Scope(dict(params), step=step_in(model), continuous=model.continuous, areas=areas, node_points=node_points)


def _note_faults(files: Sequence[tree.File], scope: Scope, report: Report) -> None:
    for file in files:
        report.errors += file.errors
        report.warnings += doubtful_comments(file)
        scope.faulty.update(file.skipped_words)


def _statements(files: Sequence[tree.File]) -> list[tree.Statement]:
    return [statement for file in files for statement in file.statements]


def _commands(files: Sequence[tree.File], templates: Templates) -> tuple[tree.Statement, ...]:
    return tuple(statement for statement in _statements(files) if templates.holds(statement, commands=True))


def _check(commands: Sequence[tree.Statement], script: Script, templates: Templates, report: Report) -> None:
    for _ in _rehearse(commands, script, templates, report):
        pass


def _rehearse(
    commands: Sequence[tree.Statement], script: Script, templates: Templates, report: Report
) -> Iterator[RunQuery]:
    """The dry pass. Where a result or SQL decides what runs, it looks once at all that could."""
    unfolder = Unfolder(script.root, templates, report, no_rows_yet)
    for statement, scope in unfolder.unfold(commands, script.root):
        command, script.results.open_ended = None, unfolder.guessed
        with report.attempt(statement.span), suppress(Pending):
            command = script.command(statement, scope)
        if not unfolder.guessed:
            report.warnings += script.warnings
        if isinstance(command, RunQuery) and not unfolder.guessing:
            yield command
