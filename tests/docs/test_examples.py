"""Runs every example in README.md and in the pages below docs/.

Each page runs from top to bottom in an empty folder that holds a copy of examples/. The words after a block's opening
fence say what happens to it:

    flow             A whole model. It must run without an error. A first line `%%flow` is left out.
    flow continued   Is added to the end of the page's last model, which then runs again.
    flow error       Must be refused, or fail an `expect`. Later blocks do not build on it.
    flow fragment    Shows syntax, and needs things that the page lacks. It is only parsed.
    csv file=a.csv   Is saved under that name for later blocks. Any block takes `file=`.
    sql              Runs on the page's last model and its results, or on the `--db` of a later `console` command.
    python           Runs. The blocks of a page share their variables. `python fragment` is only compiled.
    console          Each `$ flowdsl ...` runs, and must print the lines below it, if there are any.
    repl             What follows `flow> ` and ` ...> ` goes to `flowdsl repl`, which must print the other lines.
    output           What the block before it prints; after `flow continued`, the end of that.

In output, `...` stands for any text, and timings and empty lines are not compared. Blocks in other languages (`sh`,
`json`, `text`) do not run, but a block that is untagged or `text` fails if it looks like a model.
"""

import io
import re
import shlex
import shutil
import sys
import textwrap
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest

from flowdsl.cli.entry import execute
from flowdsl.model import Source
from flowdsl.model.queries import QUERIES
from flowdsl.syntax import STATEMENTS, parse

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^( *)(`{3,})([^`\n]*)\n(.*?)^\1\2 *$", re.M | re.S)
PROMPT = re.compile(r"^(?:flow| \.\.\.)>(?: |$)(.*)\n", re.M)
TIMING = re.compile(r"(?<=\bin )[\d.]+ m?s\b")


@dataclass
class Block:
    line: int
    language: str
    flags: list[str]
    text: str

    @property
    def file(self):
        return next((flag.removeprefix("file=") for flag in self.flags if flag.startswith("file=")), None)


def blocks_of(page):
    for found in FENCED.finditer(page):
        language, *flags = found[3].split() or [""]
        yield Block(page.count("\n", 0, found.start()) + 1, language, flags, textwrap.dedent(found[4]))


def looks_like_a_model(text):
    lines = text.splitlines()
    starts = [lines[statement.span.line - 1] for statement in parse(Source("<block>", text)).statements]
    opener = re.compile(rf"\s*(\S+\s*=\s*)?({'|'.join([*STATEMENTS, *QUERIES])})\b")
    return any(opener.match(line) and re.search(r'[="{]', line) for line in starts)


def assert_shows(shown, printed):
    def normal(text):
        return "\n".join(line.rstrip() for line in TIMING.sub("TIME", text).splitlines() if line.strip())

    pattern = ".*".join(re.escape(part.strip("\n")) for part in normal(shown).split("..."))
    assert re.fullmatch(pattern, normal(printed), re.S), f"the page shows:\n{shown}\nbut this is printed:\n{printed}"


class Screen(io.StringIO):
    encoding = "utf-8"


def flowdsl(*arguments, typed="", codes=(0,)):
    printed = Screen()
    with redirect_stdout(printed), redirect_stderr(printed), mock.patch.object(sys, "stdin", io.StringIO(typed)):
        code = execute(list(arguments))
    assert code in codes, f"exit code {code}:\n{printed.getvalue()}"
    return printed.getvalue()


class Reader:
    """Does what a page says, in the current folder."""

    def __init__(self):
        self.model_file, self.model_text = "model.flow", ""
        self.database = None
        self.variables = {"__name__": "__main__"}
        self.printed = None
        self.only_the_end = False

    def follow(self, block):
        if block.language == "output":
            assert self.printed is not None, "no block that runs stands before this output"
            assert_shows("...\n" * self.only_the_end + block.text, self.printed)
            return
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        self.only_the_end = "continued" in block.flags
        self.printed = getattr(self, f"run_{block.language or 'text'}", lambda block: None)(block)

    def run_text(self, block):
        assert block.file or not looks_like_a_model(block.text), "this looks like a model: tag it `flow`"

    def run_flow(self, block):
        if "fragment" in block.flags:
            assert not parse(Source("<block>", block.text)).errors
            return None
        continued = "continued" in block.flags
        file = self.model_file if continued else block.file or "model.flow"
        text = self.model_text * continued + re.sub(r"\A%%flow.*", "", block.text)
        Path(file).write_text(text, encoding="utf-8")
        if "error" in block.flags:
            printed = flowdsl("run", file, codes=(1, 2))
            if file == self.model_file:
                Path(file).write_text(self.model_text, encoding="utf-8")
            return printed
        self.model_file, self.model_text, self.database = file, text, None
        return flowdsl("run", file)

    def run_sql(self, block):
        if self.database is None:
            assert self.model_text, "no model stands before this SQL"
            self.database = f"page-{block.line}.duckdb"
            flowdsl("run", self.model_file, "--db", self.database)
        return flowdsl("sql", self.database, "--", block.text)

    def run_python(self, block):
        code = compile(block.text, "<block>", "exec")
        if "fragment" in block.flags:
            return None
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, self.variables)
        return printed.getvalue()

    def run_console(self, block):
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block.text, re.M):
            program, *arguments = shlex.split(command.replace("\\\n", " "), comments=True)
            assert program == "flowdsl", "only flowdsl runs in a `console` block: tag others `sh`"
            assert_shows(shown or "...", flowdsl(*arguments, codes=(1, 2) if "error:" in shown else (0,)))
            if "--db" in arguments:
                self.database = arguments[arguments.index("--db") + 1]

    def run_repl(self, block):
        command, transcript = re.fullmatch(r"(?:\$ flowdsl repl(.*?)\n)?(.*)", block.text, re.S).groups("")
        typed, shown = "\n".join(PROMPT.findall(transcript)), PROMPT.sub("", transcript)
        codes = (1, 2) if "error:" in shown else (0,)
        assert_shows(shown, flowdsl("repl", *shlex.split(command), typed=typed, codes=codes))


def follow_page(text, name="page"):
    reader = Reader()
    for block in blocks_of(text):
        try:
            reader.follow(block)
        except Exception as error:
            error.add_note(f"in the block at {name}:{block.line}")
            raise


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_of_a_page_run(page):
    follow_page(page.read_text(encoding="utf-8"), page.relative_to(ROOT))


MODEL = "```flow\narc a -> b capacity=2 transit=1; source a; sink b; max_flow T=3\n```\n"


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        (MODEL.replace("```flow", "```"), "looks like a model"),
        (MODEL.replace("```flow", "```text"), "looks like a model"),
        (MODEL.replace("```flow", "```flow error"), "exit code 0"),
        (MODEL.replace("sink b", "sink c"), "exit code 2"),
        (MODEL + "```output\n...\n  At most 7 can arrive by step 3.\n...\n```\n", "the page shows"),
        (MODEL + "```flow continued\nexpect max_flow.value == 7\n```\n", "exit code 1"),
        (MODEL + "```sql\nSELECT nothing FROM results\n```\n", "exit code 2"),
        (MODEL + "```console\n$ flowdsl check model.flow\nall wrong\n```\n", "the page shows"),
        ("```python\nprint(1)\n```\n```output\n2\n```\n", "the page shows"),
    ],
)
def test_a_wrong_page_fails(page, complaint):
    with pytest.raises(AssertionError, match=complaint):
        follow_page(page)
