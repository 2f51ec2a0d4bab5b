"""What Windows needs, as far as it can be tried elsewhere."""

import ctypes
import os
from types import SimpleNamespace

import pytest

from flowdsl import extras
from flowdsl.cli import main
from flowdsl.runtime import memory


def test_a_wildcard_that_the_shell_has_left_is_expanded(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("a.flow", "b.flow", "[a].flow"):
        (tmp_path / name).write_text("arc s -> z capacity=1 transit=1\n")
    for pattern, code, count in (("*.flow", 0, 3), ("[a].flow", 0, 1), ("*.none", 2, 0)):
        with pytest.raises(SystemExit) as ending:
            main(["check", pattern])
        printed = capsys.readouterr().out
        assert (ending.value.code, printed.count("no errors")) == (code, count)
        assert count != 1 or "[a].flow" in printed


def test_the_default_memory_limit_asks_windows(monkeypatch):
    def fill(status):
        assert status[0] == ctypes.sizeof(status) == 64
        status[1] = 2**28

    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill)), False)
    monkeypatch.delattr(os, "sysconf")
    assert memory.memory_limit(None) == 3 * 2**26


def test_a_command_is_quoted_for_the_shell_of_windows(monkeypatch):
    monkeypatch.setattr(extras, "os", SimpleNamespace(name="nt"))
    assert extras.command_line("flowdsl", r"C:\My Town\a.duckdb") == r'flowdsl "C:\My Town\a.duckdb"'
