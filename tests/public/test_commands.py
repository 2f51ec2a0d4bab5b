"""The commands, their flags, the exit codes and the environment."""

import io
import os
import re
import subprocess
import sys
from importlib.metadata import entry_points

import duckdb
import pytest

import flowdsl
from flowdsl.cli import main

GUARDS = "--limit --safe"
STUDY = f"-o --output --result --model -D -e --max-memory --json {GUARDS}"
FLAGS = {
    "run": f"-D -e --db --model --replace --max-memory --jobs --scheduler --json {GUARDS}",
    "check": f"-D -e --json {GUARDS}",
    "sql": f"--format --model --json {GUARDS}",
    "export": f"{STUDY} --format --view -T --horizon",
    "report": STUDY,
    "plot": f"{STUDY} --kind --step --storey",
    "repl": f"-D --db --model --replace --max-memory {GUARDS}",
    "fmt": "--check",
    "lsp": "--stdio",
}
LIMITS = """nesting depth imports digits text expansion sweep source_size file_size unpacked_size sheet_cells
    floor_cells rows data_rows relation_rows"""


def values(ending):
    return [result["value"] for result in ending.json["results"]]


@pytest.mark.parametrize("name", FLAGS)
def test_help_lists_each_command_and_its_flags(command, name):
    assert re.search(rf"^ +{name} ", command("--help").out, re.MULTILINE)
    listed = re.findall(r"^  (-[\w-]+)(?:, (-[\w-]+))?", command(name, "-h").out, re.MULTILINE)
    assert {flag for forms in listed for flag in forms} >= {*FLAGS[name].split(), "-h", "--help"}


def test_the_module_and_the_console_script_are_the_command():
    ending = subprocess.run([sys.executable, "-m", "flowdsl", "--version"], capture_output=True, text=True, check=True)
    assert ending.stdout == f"flowdsl {flowdsl.__version__}\n"
    assert entry_points(group="console_scripts")["flowdsl"].load() is main


def test_run(command):
    flags = ("-D", "lanes=3", "-e", "max_flow T=1", "-e", "max_flow T=2", "--max-memory", "1GB", "--jobs", "1")
    assert values(command("run", "road.flow", *flags, "--json")) == [9, 3, 6]
    ending = command("run", "road.flow")
    assert ending.out.startswith("most = max_flow T=3: optimal") and not ending.err


def test_run_on_a_database(command, folder):
    for file in ("road.flow", "town.flow"):
        command("run", file, "--db", "both.duckdb")
    (folder / "road.flow").rename("moved.flow")
    asking = ("run", "--db", "both.duckdb", "-e", "max_flow T=most.horizon + 1 with lanes=1", "--json")
    assert values(command(*asking, "--model", "road")) == [4]
    command(*asking, code=2)
    command("run", "moved.flow", "--db", "both.duckdb", code=2)
    command("run", "moved.flow", "--db", "both.duckdb", "--replace")


def test_check(command):
    command("check", "road.flow", "town.flow", "-e", "expect false")
    command("check", "road.flow", "-D", "lanes=-1", code=2)
    command("check", "road.flow", "-e", "max_flow", code=2)


@pytest.mark.parametrize(
    ("layout", "printed"),
    [
        ("table", r"model\s+\W+\s+road"),
        ("csv", r"model\s+road"),
        ("json", r'\[\s*\{"model": "road"\}\s*\]'),
        ("markdown", r"\| *model *\|\s+\|[-: ]+\|\s+\| *road *\|"),
    ],
)
def test_sql(command, stored, layout, printed):
    ending = command("sql", stored, "SELECT model FROM models", "--model", "road", "--format", layout)
    assert re.fullmatch(printed, ending.out.strip())


def test_report(command, folder, stored):
    command("report", "road.flow", "-D", "lanes=41", "-e", "extra = max_flow T=1", "--max-memory", "1GB")
    assert all(word in (folder / "road.html").read_text(encoding="utf-8") for word in ("123", "extra"))
    command("report", stored, "--model", "town", "--result", "most", "-o", "one.html")
    assert "quickest_transshipment" not in (folder / "one.html").read_text(encoding="utf-8")


def test_plot(command, folder, stored):
    town = (stored, "--model", "town", "--result", "most")
    command("plot", *town, "--kind", "curves", "-o", "curves.png")
    command("plot", *town, "--kind", "network", "--step", "2", "--output", "network.svg")
    command("plot", "road.flow", "--kind", "expansion", "-o", "expansion.svg")
    assert (folder / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert "gate" in (folder / "network.svg").read_text(encoding="utf-8")
    assert "<svg" in (folder / "expansion.svg").read_text(encoding="utf-8")
    assert "storey" in command("plot", *town, "--storey", "attic", "-o", "attic.svg", code=2).err


def test_fmt(command, folder):
    untidy, tidy = "arc  a->b capacity = 1  transit=1", "arc a -> b capacity=1 transit=1\n"
    file = folder / "below" / "untidy.flow"
    file.parent.mkdir()
    file.write_text(untidy)
    command("fmt", "--check", file, code=1)
    assert file.read_text() == untidy
    command("fmt", "below")
    assert file.read_text() == tidy == command("fmt", "-", typed=untidy).out
    command("fmt", "--check", file)


def test_limits(command):
    command("check", "road.flow", *(word for name in LIMITS.split() for word in ("--limit", f"{name}=1000")))
    command("check", "road.flow", "--limit", "file_size=4GB", "--limit", "source_size=10", code=2)
    command("check", "road.flow", "--limit", "no_such_limit=1", code=2)


def test_a_safe_run_writes_nowhere(command, folder):
    writing = ("run", "road.flow", "-e", "sql \"COPY (SELECT 1) TO 'written.csv'\"")
    command(*writing, "--safe", code=2)
    assert not (folder / "written.csv").exists()
    command(*writing)
    assert (folder / "written.csv").exists()


def test_exit_codes_of_answers_and_bad_input(command):
    assert "infeasible" in command("run", "town.flow", "-e", "transshipment T=1").out
    command("run", "road.flow", "-e", "expect most.value == 0", code=1)
    command("run", "missing.flow", code=2)
    command("no_such_command", code=2)


@pytest.mark.parametrize(("fault", "code"), [(ZeroDivisionError, 3), (KeyboardInterrupt, 130)])
def test_exit_codes_of_a_fault_and_an_interruption(command, monkeypatch, fault, code):
    def fail(*arguments, **named):
        raise fault

    monkeypatch.setattr(duckdb, "connect", fail)
    command("run", "road.flow", code=code)


def test_a_traceback_shows_only_on_request(command, monkeypatch):
    monkeypatch.delenv("FLOWDSL_TRACEBACK", raising=False)
    assert "Traceback" not in command("run", "missing.flow", code=2).err
    monkeypatch.setenv("FLOWDSL_TRACEBACK", "1")
    assert "Traceback" in command("run", "missing.flow", code=2).err


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("no_color", "is_coloured"), [("", True), ("1", False)])
def test_no_color(command, monkeypatch, no_color, is_coloured):
    monkeypatch.setattr(os, "environ", {**os.environ, "TERM": "xterm", "NO_COLOR": no_color})
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal := Terminal())
        command("run", "road.flow")
    assert ("\x1b[" in terminal.getvalue()) == is_coloured
