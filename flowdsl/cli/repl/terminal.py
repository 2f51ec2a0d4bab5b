"""The prompt: editing, history, colours, completion and Ctrl-C."""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.filters import is_searching
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import Lexer, PygmentsLexer
from prompt_toolkit.styles import Style
from pygments.lexers.sql import SqlLexer

from flowdsl.cli.assistance import completion
from flowdsl.cli.assistance.help import topics
from flowdsl.cli.repl.dot_commands import COMMANDS
from flowdsl.cli.repl.entries import Kind, is_ready, kind_of, split
from flowdsl.cli.repl.shell import Shell
from flowdsl.model import FlowError
from flowdsl.present.lexer import FlowLexer
from flowdsl.present.text.tables import FORMATS

_ROWS_SHOWN = 100
_CLEAN_UP_SECONDS = 1.0
_COLOURS = {  # the terminal's own palette, which suits its background
    "prompt": "bold",
    "pygments.keyword": "ansiblue bold",
    "pygments.name.function": "ansimagenta bold",
    "pygments.name.attribute": "ansicyan",
    "pygments.literal.number": "ansiyellow",
    "pygments.literal.string": "ansigreen",
    "pygments.comment": "ansibrightblack",
}


def converse(shell: Shell, start: Callable[[], object]) -> None:
    """Calls `start`, then reads and runs entries until the user leaves."""
    shell.max_rows = _ROWS_SHOWN
    signal.set_wakeup_fd(-1)  # else the command line's watch on Ctrl-C would end the process
    prompt: PromptSession[str] = PromptSession(
        [("class:prompt", "flow> ")],
        multiline=True,
        prompt_continuation=" ...> ",
        history=_history(),
        lexer=_EntryLexer(),
        completer=_Completer(shell),
        complete_while_typing=False,
        key_bindings=_keys(),
        style=Style.from_dict(_COLOURS),
        include_default_pygments_style=False,
    )
    print("flowdsl. `help` shows the language and `.help` the commands. Tab completes; Ctrl-D leaves.")
    with _surviving_ctrl_c():
        start()
    line = 1
    while not shell.has_quit:
        try:
            lines = prompt.prompt().split("\n")
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
        line += len(lines)
        with _surviving_ctrl_c():
            shell.run(split(lines, line - len(lines)))


@contextmanager
def _surviving_ctrl_c() -> Iterator[None]:
    """A second Ctrl-C right after the first is ignored, so that the interrupted work can be undone."""
    last = -_CLEAN_UP_SECONDS

    def interrupt(*signal_and_frame: object) -> None:
        nonlocal last
        if time.monotonic() - last >= _CLEAN_UP_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    def swallowed(report: sys.UnraisableHookArgs) -> None:
        """A callback from native code, as numba makes while it compiles, cannot pass the interruption on."""
        nonlocal last
        if report.exc_type is KeyboardInterrupt:
            last = -_CLEAN_UP_SECONDS
        else:
            sys.__unraisablehook__(report)

    sys.unraisablehook = swallowed
    try:
        try:
            signal.signal(signal.SIGINT, interrupt)
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        print("\nInterrupted. The model and its earlier results are kept.", file=sys.stderr)


def history_file() -> Path:
    state = os.environ.get("XDG_STATE_HOME", "")
    if not os.path.isabs(state):
        state = os.environ.get("LOCALAPPDATA", "") if os.name == "nt" else ""
    return Path(state or os.path.expanduser("~/.local/state"), "flowdsl", "history")


class _LenientHistory(FileHistory):
    def store_string(self, string: str) -> None:
        with suppress(OSError, UnicodeError):  # a full disk is no reason to lose the session
            super().store_string(string)


def _history() -> History:
    path = history_file()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except OSError:
        return InMemoryHistory()
    return _LenientHistory(path)


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter", filter=~is_searching)
    def run_or_continue(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
        elif is_ready(buffer.text):
            buffer.validate_and_handle()
        else:
            buffer.newline(copy_margin=False)

    @keys.add("escape", "enter")
    def new_line(event: KeyPressEvent) -> None:
        event.current_buffer.newline()

    return keys


class _EntryLexer(Lexer):
    def __init__(self) -> None:
        self._sql, self._flow = PygmentsLexer(SqlLexer), PygmentsLexer(FlowLexer)

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        return (self._sql if kind_of(document.text) is Kind.SQL else self._flow).lex_document(document)


class _Completer(Completer):
    def __init__(self, shell: Shell) -> None:
        self._shell = shell

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        before = document.text_before_cursor.lstrip()
        command, space, _ = before.partition(" ")
        word = before.rpartition(" ")[2]
        if space and command in (".load", ".save"):
            yield from PathCompleter(expanduser=True).get_completions(Document(word), complete_event)
            return
        with suppress(FlowError):  # such as a database that another program holds
            for found in self._find(before, document.text_after_cursor):
                yield Completion(found.text, -found.replaces, display_meta=found.detail)

    def _find(self, before: str, after: str) -> list[completion.Completion]:
        shell, workspace, word = self._shell, self._shell.workspace, before.rpartition(" ")[2]
        names = completion.Names(
            workspace.model_so_far, workspace.param_names(), workspace.result_names(), shell.tables
        )
        if kind_of(before) is Kind.SQL and word != before:
            return completion.complete_sql(before, names, after)
        if before.startswith(".") and word == before:
            return completion.matching(word, ((name, command.purpose) for name, command in COMMANDS.items()))
        if kind_of(before) in (Kind.DOT, Kind.HELP) and word != before:
            lists: dict[str, Callable[[], Iterable[str]]] = {"help": topics, ".help": topics, "?": topics}
            lists |= {".mode": FORMATS.keys, ".schema": shell.tables, ".use": workspace.models}
            return completion.matching(word, ((name, "") for name in lists.get(before.split()[0], list)()))
        starts = [(start, "") for start in ("help", "SELECT", "FROM", "WITH", "DESCRIBE")]
        return completion.complete(before, names) + completion.matching(before, starts)
