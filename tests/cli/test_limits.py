"""Each limit refuses by name and can be raised. Runaways are tried in processes with little memory and time."""

import gzip
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import flowdsl
from flowdsl.model.limits import CEILINGS, NAMES, Limits

MODEL = "arc a -> b capacity=1 transit=1\nsource a\nsink b\n"
DIMACS = b"p max 2 1\nn 1 s\nn 2 t\na 1 2 3\n"
CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from flowdsl.cli import main
main()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arcs.csv").write_text("from,to,capacity,transit\na,b,1,1\n")
    Path("net.max.gz").write_bytes(gzip.compress(DIMACS))
    Path("one.flow").write_text('import "two.flow"')
    Path("two.flow").write_text("param two = 2")


def capped(text, *arguments):
    pytest.importorskip("resource")
    Path("m.flow").write_text(text)
    command = [sys.executable, "-c", CAPPED, "run", "m.flow", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def workbook(sheet):
    with zipfile.ZipFile("book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    return 'load arcs from "book.xlsx"'


@pytest.mark.parametrize(
    ("name", "needed", "text"),
    [
        ("nesting", 101, MODEL + "param p = " + "(" * 101 + "1" + ")" * 101),
        ("depth", 3, MODEL + "template t(n) { if n > 1 { t(n - 1) } else { arc a -> c capacity=1 transit=1 } }\nt(3)"),
        ("imports", 2, MODEL + 'import "one.flow"'),
        ("digits", 1501, MODEL + "param p = 1e1500"),
        ("text", 4, MODEL + 'param p = "ab" + "cd"'),
        ("expansion", 3, MODEL + "for i in 1..3 { arc a -> i capacity=1 transit=1 }"),
        ("sweep", 3, MODEL + "for i in 1..3 { expect true }"),
        ("source_size", len(MODEL), MODEL),
        ("file_size", 33, 'load arcs from "arcs.csv"'),
        ("unpacked_size", len(DIMACS), 'load network from "net.max.gz" transit=0'),
        ("floor_cells", 12, 'step 1s\nfloorplan f """\n####\n#@.A\n####\n"""'),
        ("rows", 3, MODEL + 'sql "FROM range(3)"'),
        ("data_rows", 3, 'for i in sql "FROM range(3)" { arc a -> i capacity=1 transit=1 }'),
    ],
)
def test_a_limit_holds_exactly(name, needed, text):
    Path("m.flow").write_bytes(text.encode())
    with flowdsl.connect(limits={name: needed}) as session:
        session.run_file("m.flow")
    with flowdsl.connect(limits={name: needed - 1}) as session, pytest.raises(flowdsl.ModelError) as caught:
        session.run_file("m.flow")
    assert f"--limit {name}=" in caught.value.diagnostics[0].hint


def test_the_rows_of_a_relation_are_limited():
    with flowdsl.connect(limits={"relation_rows": 2}) as session:
        assert len(session.sql("FROM range(2)")) == 2
        with pytest.raises(flowdsl.ModelError, match="--limit relation_rows=4"):
            session.sql("FROM range(3)")


@pytest.mark.parametrize("limits", [{"swep": 1}, {"sweep": 0}, {"sweep": "4GB"}, {"nesting": 1001}, {"rows": None}])
def test_a_wrong_limit_is_refused(limits):
    with pytest.raises(flowdsl.ModelError, match="limit"):
        flowdsl.connect(limits=limits)


def huge_file():
    with open("huge.csv", "wb") as file:
        file.truncate(2**31)
    return 'load arcs from "huge.csv"'


def packed_zeros():
    Path("zeros.gz").write_bytes(gzip.compress(bytes(2**24)) * 200)
    return 'load network from "zeros.gz"'


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("nesting", lambda: "param p = " + "(" * 50_000),
        ("digits", lambda: "param p = 9 ** 9 ** 9"),
        ("expansion", lambda: "for i in 1..99999 { for j in 1..99999 { arc i -> j capacity=1 transit=1 } }"),
        ("file_size", huge_file),
        ("unpacked_size", packed_zeros),
        ("sheet_cells", lambda: workbook('<c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c>')),
    ],
)
def test_a_runaway_is_refused_with_little_memory(name, make):
    done = capped(make())
    assert done.returncode == flowdsl.ModelError.exit_code
    assert f"--limit {name}=" in done.stderr


def test_the_highest_limits_fit_the_stack():
    levels, calls, files = CEILINGS["nesting"], CEILINGS["depth"], CEILINGS["imports"]
    for number in range(1, files + 1):
        Path(f"{number}.flow").write_text(f'import "{number + 1}.flow"' if number < files else MODEL)
    lines = [
        'import "1.flow"',
        "param p = " + "min(1, 1 + " * levels + "1" + ")" * levels,
        "if true { " * levels + "expect p == 1" + " }" * levels,
        "template t(n) { if n > 1 { t(n - 1) } else { max_flow T=3 } }",
        f"t({calls})",
        f"expect 1e{CEILINGS['digits'] - 1} > 0",
    ]
    done = capped("\n".join(lines), *(f"--limit={name}={value}" for name, value in CEILINGS.items()))
    assert done.returncode == 0, done.stderr[:500]
    assert "2 expectations met" in done.stdout


def test_a_workbook_is_measured_before_it_is_read():
    pytest.importorskip("python_calamine")
    with flowdsl.connect(limits={"unpacked_size": "1kB"}) as session:
        with pytest.raises(flowdsl.ModelError, match="--limit unpacked_size=2048"):
            session.run(workbook(" " * 1025))
        with pytest.raises(flowdsl.ModelError, match="defines XML entities"):
            session.run(workbook('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode("utf-16")))


def test_the_page_states_every_limit():
    page = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text(encoding="utf-8").replace(",", "")
    rows = re.findall(r"(?m)^\| `(\w+)` \| (\w+) \| ?(\d*) \|", page)
    assert tuple(name for name, _, _ in rows) == NAMES
    assert Limits().changed({name: default for name, default, _ in rows}) == Limits()
    assert {name: int(highest) for name, _, highest in rows if highest} == CEILINGS
