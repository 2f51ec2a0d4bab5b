"""`flowdsl repl`."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator

import click

from flowdsl.cli import options
from flowdsl.cli.output import Output
from flowdsl.cli.repl import dot_commands
from flowdsl.cli.repl.entries import split
from flowdsl.cli.repl.shell import Shell
from flowdsl.model import ExpectationError, refusal


@click.command()
@click.argument("file", required=False)
@options.params
@click.option("--db", metavar="FILE", help="Keep the model and its results in this DuckDB file.")
@click.option("--model", metavar="NAME", help="The stored model to ask, where the database has several.")
@click.option("--replace", is_flag=True, help="Replace a stored model of the same name that came from another file.")
@click.option("--max-memory", metavar="SIZE", help="What a solver may use, such as 4GB.  [default: 3/4 of all]")
@options.guards
@click.pass_obj
def repl(
    output: Output,
    file: str | None,
    params: dict[str, str],
    db: str | None,
    model: str | None,
    replace: bool,
    max_memory: str | None,
) -> None:
    """Type declarations, queries and SQL, and see each answer at once.

    FILE runs first. Without it, the model that is stored in --db is the current one.
    """
    output.progress.close()  # each entry has a progress line of its own
    if model is not None and (file is not None or db is None):
        raise refusal("--model chooses among stored models", "use it with --db and no file")
    shell = Shell(db, params, dot_commands.run, max_memory)
    at_terminal = bool(sys.stdin) and sys.stdin.isatty() and sys.stdout.isatty()

    def open_model() -> None:
        stored = shell.workspace.models()
        if file is not None:
            shell.workspace.load_file(file, strict=True, replace=replace)
        elif stored and params:
            raise refusal("a stored model's params are fixed", "give the model's file, or use `with` in a query")
        elif model is not None or len(stored) == 1:
            shell.workspace.choose(model)
        elif stored and at_terminal:
            shell.note(f"choose a model with `.use NAME`: the database holds {', '.join(stored)}")
        if at_terminal:
            dot_commands.describe(shell)

    with shell.workspace:
        if at_terminal:
            from flowdsl.cli.repl.terminal import converse

            converse(shell, lambda: shell.attempt(open_model))
            return
        if shell.attempt(open_model) <= ExpectationError.exit_code:
            shell.run(split(_piped_lines()))
            shell.attempt(shell.finish)
    raise click.exceptions.Exit(shell.exit_code)


def _piped_lines() -> Iterator[str]:
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(encoding="utf-8-sig", errors="strict")
    try:
        yield from sys.stdin or ()
    except UnicodeDecodeError:
        raise refusal("the input is not UTF-8 text", "save it as UTF-8, or give a .flow file as an argument") from None
