"""The REPL's commands, through piped input."""

import os
import re
import subprocess
import sys

import duckdb
import pytest
from pygments.lexers import get_lexer_by_name


def test_help(command):
    listed = re.findall(r"\.\w+", command("repl", typed=".help").out)
    promised = ".help .load .save .undo .use .tables .schema .mode .maxrows .quit .exit"
    assert set(listed) >= set(promised.split())
    assert "transit" in command("repl", typed="help arc").out
    assert "earliest_arrival" in command("repl", typed=".help earliest_arrival").out


def test_load_undo_and_save(command, folder):
    entries = """.load --replace road.flow
        arc s -> z capacity=1 transit=1
        arc s -> z capacity=100 transit=1
        .undo
        both = max_flow T=3
        expect both.value == 3 * (5 + 1)
        .save saved.duckdb
        .save --replace town.flow"""
    command("repl", "-D", "lanes=5", typed=re.sub("\n +", "\n", entries))
    saved = (folder / "town.flow").read_text()
    assert saved.startswith("model road") and "capacity=1 " in saved and "capacity=100" not in saved
    with duckdb.connect("saved.duckdb", read_only=True) as connection:
        assert connection.execute("SELECT result, value FROM results").fetchall() == [("both", 18)]
    command("repl", "road.flow", typed=".save town.flow", code=2)


def test_use_tables_schema_and_modes(command, stored):
    entries = [".use town", ".tables", ".schema flows"]
    entries += [f".mode {mode}\nSELECT model FROM models" for mode in ("csv", "json", "markdown")]
    entries += [".mode table", ".maxrows 2", "SELECT 'row' || range AS line FROM range(9)"]
    printed = command("repl", "--db", stored, "--model", "road", typed="\n".join(entries)).out
    assert all(text in printed for text in ("arrival_curve", "t_from", "model\ntown\n", '{"model": "town"}', "| town"))
    assert len(re.findall(r"row\d", printed)) == 2


@pytest.mark.parametrize("word", [".quit", ".exit"])
def test_leaving(command, word):
    command("repl", typed=f"{word}\nnonsense")


def test_piped_entries_go_on_and_give_the_highest_exit_code(command):
    assert "last" in command("repl", "road.flow", typed="nonsense\nexpect false\nlast = max_flow T=1", code=2).out


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_the_history_is_kept_in_the_state_folder(folder):
    keyboard, terminal = os.openpty()
    settings = {**os.environ, "XDG_STATE_HOME": str(folder), "TERM": "xterm"}
    arguments = [sys.executable, "-m", "flowdsl", "repl"]
    with subprocess.Popen(arguments, stdin=terminal, stdout=terminal, stderr=terminal, env=settings) as repl:
        try:
            os.close(terminal)
            shown = b""
            while b"flow>" not in shown:
                shown += os.read(keyboard, 4096)
            os.write(keyboard, b".quit\r")
            assert repl.wait(timeout=60) == 0
        finally:
            repl.kill()
            os.close(keyboard)
    assert ".quit" in (folder / "flowdsl" / "history").read_text()


def test_pygments_finds_the_lexer():
    assert "arc" in [text for _, text in get_lexer_by_name("flow").get_tokens("arc a -> b")]
