"""The templates of a program, and how a call gives values to their parameters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.values import Value
from flowdsl.compiler.report import AlreadyReported
from flowdsl.compiler.sources.library import in_library
from flowdsl.model import Diagnostic, ModelError, Span, did_you_mean, refusal
from flowdsl.model.queries import QUERIES
from flowdsl.resources import STDLIB
from flowdsl.syntax import SOFT_KEYWORDS, STATEMENTS, tree

COMMANDS = (tree.Query, tree.Sql, tree.Expect, tree.Print)


class Templates:
    def __init__(self) -> None:
        self._known: dict[str, tree.Template] = {}
        self._library: dict[str, tree.Template] = {}
        self._holds: dict[tuple[tree.Statement, bool], bool] = {}
        self._print_call: Span | None = None
        """The first `print(...)` that the declarations passed over, as no template had that name yet."""

    def __iter__(self) -> Iterator[tree.Template]:
        return iter(self._known.values())

    def define(self, template: tree.Template) -> None:
        name, span = template.name.word, template.name.span
        if name in STATEMENTS and name not in SOFT_KEYWORDS:
            raise refusal(f"`{name}` is a keyword, so it cannot name a template", "choose another name", span)
        if name == "print" and self._print_call:
            raise refusal("the template `print` is called before it is imported", "import it above", self._print_call)
        known = self._library if in_library(span) else self._known
        if (earlier := known.setdefault(name, template)) is not template:
            trail = (("also defined here", earlier.name.span),)
            raise ModelError(Diagnostic(f"the template `{name}` is defined twice", "rename one of them", span, trail))
        self._holds.clear()
        words = [parameter.name.word for parameter in template.parameters]
        for position, parameter in enumerate(template.parameters):
            if words[position] in words[:position]:
                raise refusal(f"`{name}` has two parameters `{words[position]}`", "rename one of them", parameter.span)

    def find(self, name: tree.Name, scope: Scope) -> tree.Template:
        if template := self._called(name):
            return template
        if name.word in scope.faulty:
            raise AlreadyReported
        raise refusal(f"there is no template `{name.word}`", self._hint(name.word), name.span)

    def _called(self, name: tree.Name) -> tree.Template | None:
        """A model's own template hides the standard library's, except from the library itself."""
        own = self._known.get(name.word)
        return own if own and not in_library(name.span) else self._library.get(name.word)

    def meant(self, statement: tree.Statement) -> tree.Statement:
        """The statement itself, except that `print(...)` is a `print` where no template has that name."""
        if type(statement) is not tree.Instance or statement.template.word != "print":
            return statement
        if self._called(statement.template) or any(type(given) is tree.Attribute for given in statement.arguments):
            return statement
        return tree.Print(statement.span, statement.arguments)  # type: ignore[arg-type]

    def holds(self, statement: tree.Statement, *, commands: bool) -> bool:
        """Whether a statement can lead to a command, or else to a declaration."""
        if not isinstance(statement, tree.For | tree.If | tree.Instance):
            return isinstance(statement, COMMANDS) == commands
        if (statement, commands) not in self._holds:
            leaves = {leaf: self.meant(leaf) for leaf in self._leaves(statement)}
            kinds = {isinstance(meant, COMMANDS) for meant in leaves.values()}
            if kinds == {True} and not self._print_call:
                self._print_call = next((leaf.span for leaf, meant in leaves.items() if leaf is not meant), None)
            self._holds[statement, commands] = commands in (kinds or {False})
        return self._holds[statement, commands]

    def first_command(self, statements: Iterable[tree.Statement]) -> tree.Statement | None:
        return next((statement for statement in statements if self.holds(statement, commands=True)), None)

    def _leaves(self, root: tree.Statement) -> Iterator[tree.Statement]:
        """The plain statements below one, through calls too. The call of an unknown template counts as plain."""
        pending: list[tuple[tree.Statement, bool]] = [(root, False)]
        called: set[tree.Template] = set()
        while pending:
            statement, local = pending.pop()
            if isinstance(statement, tree.Instance) and (template := self._called(statement.template)):
                pending += [(inner, True) for inner in template.body.statements if template not in called]
                called.add(template)
            elif isinstance(statement, tree.For | tree.If):
                pending += [(inner, local or isinstance(statement, tree.For)) for inner in inside(statement)]
            elif not (local and isinstance(statement, tree.Param)):
                yield statement

    def _hint(self, name: str) -> str:
        if name in SOFT_KEYWORDS:
            return f"for the statement, write it like `{STATEMENTS[name]}`"
        if name in QUERIES:
            return f"for a query, leave out the brackets, as in `{name} T=10`"
        for path in sorted(STDLIB.glob("*.flow")):
            if f"\ntemplate {name}(" in "\n" + path.read_text(encoding="utf-8"):
                return f"write `import {path.stem}` above"
        known = [*self._known, *self._library]
        return did_you_mean(name, known) or f"define it with `template {name}(...) {{ ... }}`, or import it above"


def inside(statement: tree.For | tree.If) -> Iterable[tree.Statement]:
    if isinstance(statement, tree.For):
        return statement.body.statements
    return (*statement.then.statements, *otherwise(statement))


def otherwise(statement: tree.If) -> tuple[tree.Statement, ...]:
    branch = statement.otherwise
    return branch.statements if isinstance(branch, tree.Block) else (branch,) if branch else ()


def call_scope(template: tree.Template, call: tree.Instance, caller: Scope, root: Scope) -> Scope:
    """The scope of a template's body: the model's params and its own parameters, and none of the caller's variables."""
    values: dict[str, Value] = {name: caller.argument(node) for name, node in _arguments(template, call).items()}
    note = (f"in this call of `{template.name.word}`", call.span)
    trail = caller.trail if note in caller.trail else (note, *caller.trail)
    scope = replace(root, variables=values, trail=trail, depth=caller.depth + 1, in_loop=caller.in_loop)
    scope = replace(scope, commodity=caller.commodity)
    for parameter in template.parameters:
        if (name := parameter.name.word) in values:
            continue
        if parameter.default is None:
            raise refusal(f"this call of `{template.name.word}` lacks `{name}`", _usage(template), call.span)
        try:
            values[name] = scope.argument(parameter.default)
        except ModelError as error:
            raise ModelError(*(fault.within((note,)) for fault in error.diagnostics)) from None
    return scope


def _arguments(template: tree.Template, call: tree.Instance) -> dict[str, tree.Expression]:
    title, names = template.name.word, [parameter.name.word for parameter in template.parameters]
    given: dict[str, tree.Expression] = {}
    named = False
    for argument in call.arguments:
        if isinstance(argument, tree.Attribute):
            name, named = argument.name.word, True
            if name not in names:
                hint = did_you_mean(name, names) or _usage(template)
                raise refusal(f"`{title}` has no parameter `{name}`", hint, argument.name.span)
            if name in given:
                raise refusal(f"`{name}` is given twice", _usage(template), argument.span)
            given[name] = argument.value
        elif named:
            raise refusal("an argument without a name follows one with a name", _usage(template), argument.span)
        elif len(given) == len(names):
            raise refusal(f"this is one argument too many for `{title}`", _usage(template), argument.span)
        else:
            given[names[len(given)]] = argument
    return given


def _usage(template: tree.Template) -> str:
    parameters = (parameter.name.word + ("=..." if parameter.default else "") for parameter in template.parameters)
    return f"write `{template.name.word}({', '.join(parameters)})`"
