import json
import socket
import sys
import unicodedata
from fractions import Fraction

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flowdsl
from flowdsl.formats.csv import read_csv
from flowdsl.formats.decimals import plain_numbers
from flowdsl.model import ModelError
from flowdsl.store import query_rows
from tests.support.loads import arcs, compiled, load, refused
from tests.support.workbooks import write_workbook

CLEAN = "tail,head,capacity,transit\n007,Köln,2.5,1\nKöln,Main St,1800,2\n17,Main St,0.1,3\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ARCS = [("007->Köln", Fraction(5, 2), 1), ("Köln->Main St", 1800, 2), ("17->Main St", Fraction(1, 10), 3)]
HEADER = ["tail", "head", "capacity", "transit"]
ROWS = [["007", "Köln", 2.5, 1], ["Köln", "Main St", 1800, 2.0], [17.0, "Main St", 0.1, 3]]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


MESSY = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "two marks": "\ufeff\ufeff" + CLEAN,
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1800", "1.800"),
    "thousands commas": CLEAN.replace("1800", '"1,800"'),
    "thousands spaces": CLEAN.replace("1800", "1\u202f800"),
    "sep": "sep=;\n" + GERMAN,
    "title": "Roads, bridges, tunnels, ferries, and more\nCapacity;;;\n\n" + GERMAN,
    "blank rows": CLEAN.replace("\n", "\n,,,\n \n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "padding": CLEAN.replace(",", " ,\xa0").replace("Main St", "Main\xa0St"),
    "padded quotes": CLEAN.replace("Main St", ' "Main St" '),
    "text formula": CLEAN.replace("007", '="007"'),
    "other names": CLEAN.replace(",".join(HEADER), "From Node,TARGET,Cap.,travel-time"),
    "repeated header": CLEAN.replace("17,", ",".join(HEADER) + "\n17,"),
}


@pytest.mark.parametrize("name", MESSY)
def test_a_messy_file_gives_the_clean_arcs(tmp_path, name):
    program = load(tmp_path, MESSY[name])
    assert (arcs(program), len(program.warnings)) == (ARCS, name == "cp1252")


@pytest.mark.parametrize(
    ("content", "words", "options", "last"),
    [
        ("tail;head;capacity;transit\na;b;1.234;1", "row 2, column `capacity`", 'decimal=","', ("a->b", 1234, 1)),
        ('tail,head,capacity,transit\na,b,"1,500",1', "decimal=", 'decimal=","', ("a->b", Fraction(3, 2), 1)),
        ('tail,head,capacity,transit\na,b,"1,500",1', "decimal=", 'decimal="."', ("a->b", 1500, 1)),
        (CLEAN + "Total,,1802.6,6\n", "footer=1", "footer=1", ARCS[-1]),
        (CLEAN + "Total,b,1,6\n", "footer=0", "footer=0", ("Total->b", 1, 6)),
        (CLEAN + "Counted in May\n", "footer=1", "footer=1", ARCS[-1]),
        ("from,source,to,cap,time\na,map,b,1,1", "`from` or `source`", "tail=from", ("a->b", 1, 1)),
        ((CLEAN[:27] + "Москва,b,1,1").encode("cp1251"), "encoding=", 'encoding="cp1251"', ("Москва->b", 1, 1)),
        ((CLEAN[:27] + "Łódź,b,1,1").encode("cp1250"), "t.csv:2:1", 'encoding="cp1250"', ("Łódź->b", 1, 1)),
        (CLEAN.replace(",", ":"), "has no column", 'delimiter=":"', ARCS[-1]),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(tmp_path, content, words, options, last):
    assert words in refused(tmp_path, content)
    assert arcs(load(tmp_path, content, options))[-1] == last


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CLEAN + "a,b,1,234,1\n", "", "row 5 has 5 cells"),
        (CLEAN + "a,b,1,234,\n", "", "row 5 has 5 cells"),
        (CLEAN + "a,b,1\n", "", "before the column `transit`"),
        (GERMAN + "a;b;1.5;1\n", "", "`1.5` in row 5, column `capacity` does not fit"),
        (CLEAN + "a,b,n/a,1\n", "", "(row 5, column `capacity`)"),
        (CLEAN, "sheet=2", "does not apply to CSV"),
        (CLEAN, 'encoding="latin-99"', "no known encoding"),
        (CLEAN, 'encoding="ascii"', "not ascii text"),
        (CLEAN, "decimal=1", "cannot be 1"),
        (CLEAN, 'delimeter=";"', "did you mean `delimiter`"),
        ("", "", "is empty"),
    ],
)
def test_faults(tmp_path, content, options, words):
    assert words in refused(tmp_path, content, options)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=4), st.integers(0, 4), st.booleans(), st.booleans()
)
def test_a_number_is_read_rightly_or_refused(numbers, places, grouped, german):
    cells = [format(number / 10**places, f"{',' * grouped}.{places}f") for number in numbers]
    text = "\n".join(f"a;{cell}" for cell in ["n", *cells]).translate({44: ".", 46: ","} if german else {})
    table = read_csv(text.encode(), "t.csv")
    try:
        columns, _ = plain_numbers(table, [1], None)
    except ModelError as error:
        assert "ambiguous" in str(error)
        columns, _ = plain_numbers(table, [1], "," if german else ".")
    assert list(map(Fraction, columns.get(1, table.columns[1]))) == [Fraction(n, 10**places) for n in numbers]


def test_names_keep_their_commas_and_suspect_ids_get_a_warning(tmp_path):
    program = load(tmp_path, "tail;head;transit\n1,5;17.0;1\n", "capacity=tail")
    assert arcs(program) == [("1,5->17.0", Fraction(3, 2), 1)]
    assert ["`17.0`" in warning.message for warning in program.warnings] == [True]


def test_another_name_yields_to_what_the_load_says(tmp_path):
    (tmp_path / "t.csv").write_text("zone,people\na,5\n")
    text = 'arc a -> b capacity=1 transit=1\nload sources from "t.csv"\nload sources from "t.csv" limit=people * 2'
    sources = compiled(tmp_path, text).model.terminals
    assert (list(sources.amount), list(sources.required)) == ([5, 10], [True, False])


def test_a_row_of_familiar_words_is_no_header(tmp_path):
    program = load(tmp_path, "node,kind\nexit,shelter\n", "\narc a -> exit capacity=1 transit=1", kind="sinks")
    assert program.model.terminals.name == ("exit",)


def test_a_table_without_rows_gets_a_warning(tmp_path):
    assert [warning.message for warning in load(tmp_path, ",".join(HEADER)).warnings] == ["the table has no rows"]


def test_a_session_tells_what_was_read(tmp_path):
    load(tmp_path, "Roads\nFrom;head;capacity;transit;road\nKöln;b;2,5;1;x".encode("cp1252"))
    with flowdsl.connect() as session:
        run = session.run_file(tmp_path / "m.flow")
    assert [warning.message.split("` ")[1] for warning in run.warnings] == [
        "is not UTF-8, so it was read as cp1252, as in `Köln`"
    ]
    assert list(map(str, run.notes)) == [
        f"read 1 arc from {tmp_path / 't.csv'}; columns From as tail, head, capacity, transit; not used: road; "
        "encoding assumed to be cp1252, as in `Köln`; separated by semicolons; header on row 2; decimal commas"
    ]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=1),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({key: [record[key] for record in RECORDS] for key in HEADER}),
        json.dumps({key: {i: record[key] for i, record in enumerate(RECORDS)} for key in HEADER}),
        json.dumps({"name": "town", "nodes": [{"id": 1}], "links": RECORDS}),
    ],
)
def test_json_shapes(tmp_path, text):
    assert arcs(load(tmp_path, text, name="t.json")) == ARCS


@pytest.mark.parametrize(
    ("text", "words"),
    [('[{"a": 1},\n]', "t.json:2:1"), ('{"a": [1], "b": []}', "differ"), ("[1]", "row 1"), ('{"a":1,"a":2}', "twice")],
)
def test_json_faults(tmp_path, text, words):
    assert words in refused(tmp_path, text, name="t.json")


def test_a_workbook_gives_its_only_fitting_sheet(tmp_path):
    write_workbook(tmp_path / "t.xlsx", {"About": [["May"]], "Roads": [["Roads"], [], HEADER, *ROWS]}, merged="A1:D1")
    assert arcs(load(tmp_path, None, name="t.xlsx")) == ARCS


def test_sheets_are_not_guessed(tmp_path):
    write_workbook(tmp_path / "t.xlsx", {"Old": [HEADER, *ROWS], "New": [HEADER, ["a", "b", 1.234, 1]]})
    assert "sheet=" in refused(tmp_path, None, name="t.xlsx")
    assert "did you mean `New`" in refused(tmp_path, None, 'sheet="Nev"', name="t.xlsx")
    for options in ('sheet="new"', "sheet=2", 'sheet=2 decimal=","'):
        assert arcs(load(tmp_path, None, options, name="t.xlsx")) == [("a->b", Fraction("1.234"), 1)]


@pytest.mark.parametrize(("cell", "merged"), [("#DIV/0!", None), ("=1+1", None), (None, "E2:E3")])
def test_a_cell_that_only_looks_empty_is_refused_if_it_is_used(tmp_path, cell, merged):
    write_workbook(tmp_path / "t.xlsx", {"S": [[*HEADER, "cost"], [*ROWS[0], 1], [*ROWS[1], cell], ROWS[2]]}, merged)
    assert "row 3, column `cost`" in refused(tmp_path, None, name="t.xlsx")
    assert arcs(load(tmp_path, None, "cost=0", name="t.xlsx")) == ARCS


def test_a_workbook_needs_its_extra(tmp_path, monkeypatch):
    assert "cannot be read as a workbook" in refused(tmp_path, b"PK\x03\x04 cut off", name="t.xlsx")
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert "pip install python-calamine" in refused(tmp_path, None, name="t.xlsx")


def test_parquet_is_exact(tmp_path):
    row = "17.0::DOUBLE AS tail, '007' AS head, 123456789012345678.25 AS capacity, 2.00 AS transit"
    duckdb.connect().sql(f"SELECT {row}").write_parquet(str(tmp_path / "it's [1].parquet"))
    program = load(tmp_path, None, name="it's [1].parquet")
    assert arcs(program) == [("17->007", Fraction("123456789012345678.25"), 2)]
    assert list(program.files) == [str(tmp_path / "it's [1].parquet")]


@pytest.mark.parametrize(
    "table", ["'t.csv' WHERE t.n > 1", "read_csv('t.csv') WHERE n > 1", "'t*.csv' x WHERE x.n > 1"]
)
def test_sql_reads_all_of_the_file_beside_the_model(tmp_path, monkeypatch, table):
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "t.csv").write_text("id,n\n" + "007,1\n" * 40_000 + "008,2.5\n")
    (tmp_path / "t.csv").write_text("id,n\nwrong,9\n")
    monkeypatch.chdir(tmp_path)
    program = compiled(tmp_path / "model", f'load arcs from sql "FROM {table}" tail=id head="z" capacity=n transit=1')
    assert arcs(program) == [("008->z", Fraction(5, 2), 1)]
    assert list(program.files) == [str(tmp_path / "model" / "t.csv")]


@pytest.mark.parametrize("text", ["COPY (SELECT 1) TO 'out.csv'", "SELECT 1; SELECT 2", "", "CREATE TABLE t (a INT)"])
def test_sql_is_one_query(tmp_path, text):
    with pytest.raises(ModelError, match="one query"):
        query_rows(text, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_sql_opens_no_url(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        with pytest.raises(ModelError, match="opens no URL"):
            query_rows(f"FROM 'http://127.0.0.1:{server.getsockname()[1]}/t.csv'", tmp_path)
        with pytest.raises(BlockingIOError):
            server.accept()
