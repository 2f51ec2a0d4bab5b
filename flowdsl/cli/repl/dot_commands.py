"""The commands that start with a dot."""

from __future__ import annotations

import inspect
import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from flowdsl.cli.assistance.help import two_columns
from flowdsl.cli.repl.shell import Shell
from flowdsl.compiler.network.attributes import choose_hint
from flowdsl.model import refusal
from flowdsl.present.export.files import drafting
from flowdsl.present.text.summary import describe_model
from flowdsl.present.text.tables import FORMATS
from flowdsl.runtime import Table

_DATABASE_SUFFIXES = (".duckdb", ".db", ".ddb")


@dataclass(frozen=True)
class DotCommand:
    arguments: str
    purpose: str
    action: Callable[..., None]


def run(shell: Shell, text: str) -> None:
    name, *words = _words(text)
    name = f".{name.removeprefix('.')}"
    if name not in COMMANDS:
        raise refusal(f"there is no command `{name}`", choose_hint(name, COMMANDS))
    command = COMMANDS[name]
    flags = {"replace": True} if "--replace" in words else {}
    words = [word for word in words if word != "--replace"]
    try:
        inspect.signature(command.action).bind(shell, *words, **flags)
    except TypeError:
        hint = f"write `{f'{name} {command.arguments}'.strip()}`, with quotes around a name that has spaces"
        raise refusal(f"`{name}` cannot take these arguments" if words else f"`{name}` needs more", hint) from None
    command.action(shell, *words, **flags)


def _words(text: str) -> list[str]:
    reader = shlex.shlex(text.strip().removesuffix(";"), posix=True)
    reader.whitespace_split, reader.escape, reader.commenters = True, "", ""  # paths may hold \ and #
    try:
        return list(reader)
    except ValueError:
        raise refusal("a quote is never closed", "close it, or put the whole name in double quotes") from None


def _help(shell: Shell, topic: str = ".") -> None:
    if topic.startswith(".") or f".{topic}" in COMMANDS:
        shell.say(two_columns([(f"{name} {entry.arguments}", entry.purpose) for name, entry in COMMANDS.items()]))
    else:
        shell.help(topic)


def _load(shell: Shell, file: str, *, replace: bool = False) -> None:
    if file.lower().endswith(_DATABASE_SUFFIXES):
        raise refusal("`.load` reads .flow files", f"open a database with `flowdsl repl --db {file}`")
    shell.forget_messages()
    shell.change_model(lambda: shell.workspace.load_file(os.path.expanduser(file), replace=replace))
    describe(shell)


def _use(shell: Shell, model: str) -> None:
    shell.workspace.choose(model)
    describe(shell)


def describe(shell: Shell) -> None:
    if model := shell.workspace.model_so_far:
        shell.note(f"the model `{model.name}` has {describe_model(model)}")


def _undo(shell: Shell) -> None:
    shell.change_model(lambda: shell.note(f"took back `{' '.join(shell.workspace.undo().text.split())}`"))


def _save(shell: Shell, file: str, *, replace: bool = False) -> None:
    path, database = Path(os.path.realpath(os.path.expanduser(file))), shell.workspace.database_file
    is_text = file.lower().endswith(".flow")
    if not is_text and not file.lower().endswith(_DATABASE_SUFFIXES):
        raise refusal(f"`{file}` ends in neither .flow nor .duckdb", "write `.save x.flow` or `.save x.duckdb`")
    if database and path == Path(database).resolve():
        raise refusal(f"`{file}` is the open database", "every result is in it already")
    if path.exists() and not replace:
        raise refusal(f"`{file}` exists already", f"choose another name, or write `.save --replace {file}`")
    try:
        with drafting(path) as draft:
            (_write_text if is_text else _write_database)(shell, draft, path)
    except OSError as error:
        raise refusal(f"cannot write `{file}`: {error.strerror}", "check the folder and its permissions") from None
    shell.note(f"saved {file}")


def _write_text(shell: Shell, draft: Path, path: Path) -> None:
    origin = shell.workspace.origin()
    if not origin.texts:
        raise refusal("there is no model to save", "declare one, as in `arc a -> b capacity=5 transit=1`")
    draft.write_text("".join(source.text.rstrip() + "\n" for source in origin.texts), encoding="utf-8")
    if origin.file_hashes and path.parent != Path(origin.path or "model.flow").resolve().parent:
        shell.warn("the text names other files, and is saved in another folder", "check its relative paths")
    for name, value in origin.overrides.items():
        shell.warn(f"the text keeps its own value of `{name}`", f"run it with `-D {name}={value}`")


def _write_database(shell: Shell, draft: Path, path: Path) -> None:
    if Path(f"{path}.wal").exists():
        raise refusal(f"`{path.name}` has changes in its .wal file", "close it where it is open, or use another name")
    if shell.workspace.gaps:
        shell.warn("the database holds the last complete model", shell.workspace.gaps[0].message)
    shell.workspace.copy_database(draft)


def _tables(shell: Shell) -> None:
    shell.show_table(Table(("name",), [(name,) for name in shell.tables()]))


def _schema(shell: Shell, name: str | None = None) -> None:
    tables = shell.tables()
    if name is None:
        shell.say(two_columns([(table, ", ".join(columns)) for table, columns in tables.items()]))
    elif name in tables:
        shell.show_table(Table(("column", "type"), list(tables[name].items())))
    else:
        raise refusal(f"there is no view or table `{name}`", choose_hint(name, tables))


def _mode(shell: Shell, mode: str | None = None) -> None:
    if mode is None:
        shell.say(shell.mode)
    elif mode in FORMATS:
        shell.mode = mode
    else:
        raise refusal(f"there is no mode `{mode}`", choose_hint(mode, FORMATS))


def _max_rows(shell: Shell, count: str) -> None:
    if not count.isdecimal() or len(count) > 18:
        raise refusal(f"`{count}` is no number of rows", "write `.maxrows 500`, or `.maxrows 0` for all")
    shell.max_rows = int(count)


def _quit(shell: Shell) -> None:
    shell.has_quit = True


COMMANDS = {
    ".help": DotCommand("[WORD]", "This list, or help on a word.", _help),
    ".load": DotCommand("[--replace] FILE", "Run a .flow file. Its model becomes the current one.", _load),
    ".save": DotCommand("[--replace] FILE", "Write the model's text to x.flow, or the database to x.duckdb.", _save),
    ".undo": DotCommand("", "Take back the last typed declaration.", _undo),
    ".use": DotCommand("MODEL", "Choose a model of the database.", _use),
    ".tables": DotCommand("", "List the views and tables.", _tables),
    ".schema": DotCommand("[VIEW]", "Show the columns of one view, or of all.", _schema),
    ".mode": DotCommand("[MODE]", f"Print tables as {', '.join(FORMATS)}.", _mode),
    ".maxrows": DotCommand("COUNT", "The most rows that the mode `table` shows; 0 for all.", _max_rows),
    ".quit": DotCommand("", "Leave. Ctrl-D does too.", _quit),
    ".exit": DotCommand("", "The same as .quit.", _quit),
}
