"""A number or a name reaches the model as its file means it, or the load says why not."""

import re
import zipfile
from datetime import timedelta
from fractions import Fraction

import pytest

import flowdsl
from flowdsl.model import ModelError
from tests.support.loads import arcs, compiled, load, refused
from tests.support.workbooks import write_workbook

STEP = "step 30s\n"
HEADER = ["tail", "head", "capacity", "transit"]


def code_in(text):
    return re.findall("`(.*?)`", text)


def hint_of(*arguments, **keywords):
    with pytest.raises(ModelError) as caught:
        load(*arguments, **keywords)
    return caught.value.diagnostics[0].hint


@pytest.mark.parametrize(
    ("cell", "words", "steps"),
    [
        ("11.11111111111111", "transit=1000m / (x * m/s)", 3),
        ("13.8888888888888", "transit=1250 / x * s", 3),
        ("90.00000000000001", "transit=x * s", 3),
        ("90.00000000000001", "transit=ceil(x * s)", 3),
        ("3.0000000000000004", "transit=x", 3),
        ("3.0000000000000004", "transit=ceil(x)", 3),
        ("2.9999999999999996", "transit=floor(x)", 3),
        ("2.4999999999999996", "transit=round(x)", 3),
        ("89.99999999999999", "transit=x // 30", 3),
        ("90.00000000001", "transit=x * s", 4),
        ("90.00000000100001", "transit=x * s", 4),
        ("90.0000000000000000001", "transit=x * s", 4),
        ("1", "transit=x * 90.00000000000001s", 4),
    ],
)
def test_the_last_digit_of_a_double_costs_no_step(tmp_path, cell, words, steps):
    assert arcs(load(tmp_path, f"tail,head,capacity,x\na,b,1,{cell}", words, before=STEP)) == [("a->b", 1, steps)]


def test_nor_does_it_move_a_deadline_or_an_amount(tmp_path):
    table = "tail,head,x\na,b,89.99999999999999"
    found = load(tmp_path, table, "capacity=x transit=1 deadline=x * s", before=STEP).model.arcs
    assert list(found.deadline) == [3] and found.capacity[0] < 90


@pytest.mark.parametrize("value", ["90.00000000000001::DOUBLE", "INTERVAL 90 SECOND"])
def test_times_in_loops_over_sql(tmp_path, value):
    time = "t" if "INTERVAL" in value else "t * s"
    loop = f'for t in sql "SELECT {value}"'
    assert arcs(compiled(tmp_path, f"{STEP}{loop} {{ arc a -> b capacity=1 transit={time} }}"))[0][2] == 3
    with flowdsl.connect() as session:
        run = session.run(f"{STEP}arc a -> b capacity=1 transit=0\nsource a\nsink b\n{loop} {{ max_flow T={time} }}")
    assert run.results[0].value == 4


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize(
    "origin",
    [
        '"t.parquet"',
        "sql \"FROM 't.parquet'\"",
        "sql \"SELECT tail, head, duration AS transit FROM 't.parquet'\"",
    ],
)
def test_a_duration_in_parquet(tmp_path, unit, origin):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    times = pyarrow.array([timedelta(seconds=90)], pyarrow.duration(unit))
    parquet.write_table(pyarrow.table({"tail": ["a"], "head": ["b"], "duration": times}), tmp_path / "t.parquet")
    assert arcs(compiled(tmp_path, f"{STEP}load arcs from {origin} capacity=1")) == [("a->b", 1, 3)]


def test_a_duration_that_the_model_converts_itself(tmp_path):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    times = pyarrow.array([timedelta(seconds=90)], pyarrow.duration("us"))
    parquet.write_table(pyarrow.table({"tail": ["a"], "head": ["b"], "time": times}), tmp_path / "t.parquet")
    query = "SELECT tail, head, time // 30000000 AS time FROM 't.parquet'"
    assert arcs(compiled(tmp_path, f'{STEP}load arcs from sql "{query}" capacity=1')) == [("a->b", 1, 3)]
    [warning] = load(tmp_path, None, "capacity=1 transit=time / 30000000", "t.parquet", before=STEP).warnings
    program = load(tmp_path, None, f"capacity=1 {code_in(warning.hint)[0]}", "t.parquet", before=STEP)
    assert arcs(program) == [("a->b", 1, 3)]


@pytest.mark.parametrize(("interval", "steps"), [("'90.5 seconds'", 4), ("'1 day' - INTERVAL '1 minute'", 2878)])
def test_an_interval(tmp_path, interval, steps):
    query = f"SELECT 'a' AS tail, 'b' AS head, INTERVAL {interval} AS transit"
    assert arcs(compiled(tmp_path, f'{STEP}load arcs from sql "{query}" capacity=1')) == [("a->b", 1, steps)]


@pytest.mark.parametrize(("header", "steps"), [("travel_time", 2), ("minutes", 95)])
def test_the_hint_for_a_fractional_time_gives_it_a_unit(tmp_path, header, steps):
    table = f"u,v,capacity,{header}\na,b,1,47.5"
    hint = hint_of(tmp_path, table, "transit=minutes" * (header == "minutes"), before=STEP)
    assert arcs(load(tmp_path, table, code_in(hint)[0], before=STEP)) == [("a->b", 1, steps)]


def test_the_hint_for_a_list_chooses_an_item(tmp_path):
    table = "u,v,lanes\na,b,\"['3', '2']\"\nb,c,4"
    column, instead = code_in(hint_of(tmp_path, table, "transit=1 capacity=lanes * 5"))
    program = load(tmp_path, table, "transit=1 capacity=lanes * 5".replace(column, instead))
    assert arcs(program) == [("a->b", 10, 1), ("b->c", 20, 1)]


@pytest.mark.parametrize(
    ("row", "words"),
    [("b,c,#DIV/0!,1,x", ""), ("b,#N/A,1,1,x", ""), ("b,c,1,1,#N/A", 'cost=1 if kind == "x" else 2')],
)
def test_an_error_in_csv(tmp_path, row, words):
    table = f"tail,head,capacity,transit,kind\na,b,1,1,x\n{row}\n"
    assert re.search(r"t.csv:3.*holds the error `#", refused(tmp_path, table, words))
    assert arcs(load(tmp_path, table, f"{words} {code_in(hint_of(tmp_path, table, words))[0]}")) == [("a->b", 1, 1)]


def test_nan_is_an_empty_cell(tmp_path):
    found = load(tmp_path, "tail,head,capacity,transit,cost,release\nnan,b,1,1,NaN,nan\nb,c,1,1,2,3").model.arcs
    assert (found.name, list(found.cost), list(found.release)) == (("nan->b", "b->c"), [0, 2], [0, 3])
    program = compiled(tmp_path, "load arcs from sql \"FROM 't.csv'\"")
    assert list(program.model.arcs.cost) == [0, 2]


def test_an_error_in_a_row_that_is_left_out(tmp_path):
    pytest.importorskip("python_calamine")
    write_workbook(
        tmp_path / "t.xlsx", {"S": [HEADER, ["a", "b", 1, "#N/A"], ["b", "c", 1, 1], ["c", "d", 1, "#REF!"]]}
    )
    assert arcs(load(tmp_path, None, 'where tail == "b"', "t.xlsx")) == [("b->c", 1, 1)]
    assert "row 4, column `transit` holds an error, `#REF!`" in refused(tmp_path, None, 'where tail != "a"', "t.xlsx")


@pytest.mark.parametrize(("value", "is_stale", "is_read"), [(0, True, False), (8, True, True), (0, False, True)])
def test_a_formula_whose_writer_stored_a_zero(tmp_path, value, is_stale, is_read):
    pytest.importorskip("python_calamine")
    write_workbook(tmp_path / "plain.xlsx", {"S": [HEADER, ["a", "b", 1, "=C2*8"]]})
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as book:
        for name in plain.namelist():
            xml = plain.read(name).decode().replace("<v/>", f"<v>{value}</v>")
            book.writestr(name, xml.replace("</sheets>", f'</sheets><calcPr fullCalcOnLoad="{int(is_stale)}"/>'))
    if is_read:
        assert arcs(load(tmp_path, None, "", "t.xlsx")) == [("a->b", 1, value)]
    else:
        assert "never calculated" in refused(tmp_path, None, "", "t.xlsx")


@pytest.mark.parametrize(
    ("cell", "what"),
    [
        ('office:value-type="string" office:string-value=""><text:p>#DIV/0!</text:p>', "holds an error, `#DIV/0!`"),
        (">", "holds a formula without a value"),
    ],
)
def test_formulas_in_ods(tmp_path, cell, what):
    pytest.importorskip("python_calamine")

    def text(word, repeats=1):
        start = f'<table:table-cell office:value-type="string" table:number-columns-repeated="{repeats}">'
        return f"{start}<text:p>{word}</text:p></table:table-cell>"

    formula = f'<table:table-cell table:formula="of:=1/0" {cell}</table:table-cell>'
    rows = ["".join(map(text, [*HEADER, "cost"])), text("a") + text("b") + text(1, 2) + formula]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    sheet = f'<office:spreadsheet><table:table table:name="S">{body}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f"<office:document {spaces}><office:body>{sheet}</office:body></office:document>")
    assert f"row 2, column `cost` {what}" in refused(tmp_path, None, "", "t.ods")


def test_sql_statements_and_sweeps_keep_a_late_decimal(tmp_path):
    (tmp_path / "late.csv").write_text("c\n" + "1\n" * 30_000 + "2.5\n")
    for number in range(40):
        (tmp_path / f"part{number:02}.json").write_text(f'{{"c": {2.5 if number == 39 else 1}}}')
    with flowdsl.connect() as session:
        session.run("param c = 1\narc a -> b capacity=c transit=0\nsource a\nsink b")
        for file in (f"'{tmp_path}/late.csv'", f"read_csv('{tmp_path}/late.csv')", f"'{tmp_path}/part*.json'"):
            run = session.run(f'for k in sql "SELECT max(c) FROM {file}" {{ max_flow T=0 with c=k }}')
            assert run.results[0].value == Fraction(5, 2)
        copied = session.sql(f"CREATE TEMP TABLE t (c DOUBLE); COPY t FROM '{tmp_path}/late.csv'; SELECT max(c) FROM t")
        assert copied.fetchall() == [(2.5,)]


@pytest.mark.parametrize(("one", "other"), [("2.1", "2.10"), ("1e3", "1000"), ("t", "f"), ("007", "7")])
@pytest.mark.parametrize("columns", ["*", "a AS tail, head"])
def test_sql_changes_no_name_in_silence(tmp_path, one, other, columns):
    (tmp_path / "t.csv").write_text(f"{'tail' if columns == '*' else 'a'},head\n{one},exit\n{other},exit\n")
    model = f'load arcs from sql "SELECT {columns} FROM %s" capacity=1 transit=1'
    program = compiled(tmp_path, model % "'t.csv'")
    for warning in program.warnings[:1]:
        program = compiled(tmp_path, model % code_in(warning.hint)[0])
    assert (program.model.arcs.name, program.warnings) == ((f"{one}->exit", f"{other}->exit"), ())


def test_a_loop_tells_of_names_that_merge(tmp_path):
    (tmp_path / "t.csv").write_text("room,width\n2.1,1.50\n2.10,2.5\n")
    model = 'for room, width in sql "FROM %s" { arc r[room] -> z capacity=width transit=1 }'
    [warning] = compiled(tmp_path, model % "'t.csv'").warnings
    assert compiled(tmp_path, model % code_in(warning.hint)[0]).model.arcs.name == ("r[2.1]->z", "r[2.10]->z")


def test_a_guessed_code_page(tmp_path):
    table = "tail,head,note\nKöln,b,x\nb,c,ä".encode("cp1252")
    [warning] = load(tmp_path, table, "capacity=1 transit=1").warnings
    assert "UTF-8" in warning.message
    program = load(tmp_path, table, f"capacity=1 transit=1 {code_in(warning.hint)[0]}")
    assert (program.model.arcs.name[0], program.warnings) == ("Köln->b", ())
    assert not load(tmp_path, table, 'capacity=1 transit=1 where head == "c"').warnings


@pytest.mark.parametrize(("text", "count"), [("node Köln", 1), ('node "#ö"', 1), ("node a # Köln", 0)])
def test_a_guessed_code_page_of_a_model(tmp_path, text, count):
    (tmp_path / "m.flow").write_bytes(text.encode("cp1252"))
    with flowdsl.connect() as session:
        assert len(session.run_file(tmp_path / "m.flow").warnings) == count


def test_sql_takes_no_error_for_a_comment(tmp_path):
    (tmp_path / "t.csv").write_text("tail,head,cost\na,b,#DIV/0!\n#N/A,c,2\nb,c,2\n")
    model = 'load arcs from sql "FROM %s" capacity=1 transit=1 '
    with pytest.raises(ModelError, match="#DIV/0!") as caught:
        compiled(tmp_path, model % "'t.csv'")
    model %= code_in(caught.value.diagnostics[0].hint)[0]
    assert "left out 2 of 3" in compiled(tmp_path, model + 'where tail != "#N/A" and head == "c"').notes[0].message
    (tmp_path / "t.csv").write_text("tail,head\n# a remark\na,b\n# another\nb,c\n")
    assert len(arcs(compiled(tmp_path, "load arcs from sql \"FROM 't.csv'\" capacity=1 transit=1"))) == 2
