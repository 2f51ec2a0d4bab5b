"""The manual's links lead somewhere, and its reference pages name the whole public surface."""

import re
from pathlib import Path

import click
import duckdb
import pytest

import flowdsl
from flowdsl.cli import entry
from flowdsl.model.queries import QUERIES

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "docs" / "reference"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^( *)(`{3,}).*?^\1\2 *$", re.M | re.S)


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" in link:
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


def table_rows(name):
    rows = [line for line in prose(REFERENCE / name).splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", row)[1:-1]] for row in rows]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_resolve(page):
    assert broken_links(page) == []


def test_a_missing_page_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](#d) [3](gone.md) [4](page.md#a-b-c)", encoding="utf-8")
    assert broken_links(page) == ["#d", "gone.md"]


@pytest.mark.parametrize("contents", ["README.md", "docs/index.md", "mkdocs.yml"])
def test_every_page_is_listed(contents):
    text = (ROOT / contents).read_text(encoding="utf-8")
    listed = set(re.findall(r"(?:\(docs/|\(|- )([\w/-]+\.md)", text))
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]}
    assert pages - listed - {"index.md"} == set()


def test_the_pages_that_code_and_examples_name_exist():
    folders = [ROOT / name for name in ("flowdsl", "examples", "stdlib", "benchmarks")]
    files = [file for folder in folders for pattern in ("*.py", "*.flow") for file in folder.rglob(pattern)]
    named = {page for file in files for page in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8"))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_every_view_is_listed_with_its_columns(tmp_path):
    with flowdsl.connect(tmp_path / "views.duckdb") as session:
        session.run("arc a -> b capacity=1 transit=1")
    with duckdb.connect(str(tmp_path / "views.duckdb"), read_only=True) as database:
        views = database.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'")
        actual = {view: database.table(view).columns for (view,) in views.fetchall()}
    listed = {}
    for names, columns, *_ in table_rows("views.md"):
        if re.fullmatch(r"`\w+`(, `\w+`)*", names) and columns.startswith("`"):
            plain = columns.strip("`").split(", ")
            exact = [f"{column[:-1]}_exact" for column in plain if column.endswith("*")]
            whole = ["model", *(column.rstrip("*") for column in plain), *exact]
            listed |= dict.fromkeys(re.findall(r"\w+", names), whole)
    assert listed == actual


@pytest.mark.parametrize("name", entry.COMMANDS)
def test_every_command_is_listed_with_its_flags(name):
    page = (REFERENCE / "command-line.md").read_text(encoding="utf-8")
    command = entry.flowdsl.get_command(click.Context(entry.flowdsl), name)
    options = [option for option in command.params if isinstance(option, click.Option) and not option.hidden]
    assert f"`flowdsl {name}" in page
    assert [flag for option in options for flag in option.opts if not re.search(rf"`{flag}[` ]", page)] == []
    assert [option.name for option in options if not option.help] == []


@pytest.mark.parametrize("query", QUERIES)
def test_every_query_is_listed_with_its_arguments(query):
    (usage,) = [row[0] for row in table_rows("queries.md") if re.match(rf"`{query}\b", row[0])]
    assert set(re.findall(r"(\w+)=", usage)) | {"method", "on"} == {each.name for each in QUERIES[query].parameters}


def test_the_manual_lists_what_the_verifier_shares():
    listed = {name for row in table_rows("../contributing/verifier.md") for name in re.findall(r"`(\w+)`", row[0])}
    assert listed == {path.stem for path in (ROOT / "flowdsl" / "transforms").glob("[!_]*.py")}
