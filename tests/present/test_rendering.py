import csv
import datetime
import io
import json
from decimal import Decimal
from fractions import Fraction

import pytest

from flowdsl.model import INF, Diagnostic, Source, Span
from flowdsl.present.text.diagnostics import render_diagnostic
from flowdsl.present.text.tables import as_csv, as_json, as_markdown, as_table
from flowdsl.present.text.words import Style, clock, listed, number
from flowdsl.store import Table


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (1200, "1,200"),
        (INF, "inf"),
        (Fraction(7, 2), "7/2 (3.5)"),
        (Fraction(-7, 3), "-7/3 (about -2.33333)"),
        (Fraction(1, 3_000_000), "1/3000000 (about 0.000000333333)"),
        (Fraction(10**20 + 1, 2), "100000000000000000001/2 (50,000,000,000,000,000,000.5)"),
    ],
)
def test_fractions_also_show_a_decimal(value, shown):
    assert number(value) == shown


def test_clock_and_lists():
    assert [clock(0), clock(3630), clock(Fraction(181, 2))] == ["0 s", "1 h 30 s", "1 min 30.5 s"]
    assert [listed("a"), listed("abc"), listed("abcdefgh")] == ["a", "a, b and c", "a, b, c, d, e and 3 more"]


def test_the_caret_stands_under_wide_text_and_tabs():
    source = Source("town.flow", "# first\r\n\tarc 東京 -> b\r\n")
    trail = (("called here", Span(source, 1, 3, 1, 8)),)
    shown = render_diagnostic(Diagnostic("wrong", "mend it", Span(source, 2, 12, 2, 13), trail), "error", Style())
    assert shown.splitlines() == [
        "error: wrong",
        " --> town.flow:2:12",
        "2 |     arc 東京 -> b",
        "  |                 ^",
        "  hint: mend it",
        "  note: called here",
        " --> town.flow:1:3",
        "1 | # first",
        "  |   ^^^^^",
    ]


def test_a_long_line_is_cut_around_the_caret():
    source = Source("long.flow", "a" * 5000 + "X" + "b" * 5000)
    *_, line, carets = render_diagnostic(
        Diagnostic("wrong", "", Span(source, 1, 5001, 1, 5002)), "error", Style()
    ).splitlines()
    assert len(line) < 120
    assert line.index("X") == carets.index("^")


def test_tables_align_and_escape():
    table = Table(("name", "n"), [("\x1b[2J", 1.0), ("[b]é\n", None), ("東", 12.5)])
    assert as_table(table, Style("ascii")).splitlines() == [
        "name          n",
        "---------  ----",
        r"\x1b[2J       1",
        r"[b]\xe9\n  NULL",
        r"\u6771     12.5",
    ]


def test_json_is_strict_and_loses_no_column():
    row = (INF, 10**30, datetime.date(2020, 1, 2), [1.5, float("nan")], Decimal("2.50"))
    records = json.loads(as_json(Table(("a", "a", "a_1", "b", "c"), [row]), Style()), parse_constant=pytest.fail)
    assert records == [{"a": "inf", "a_2": 10**30, "a_1": "2020-01-02", "b": [1.5, "nan"], "c": 2.5}]


def test_csv_keeps_text_from_running_as_a_formula():
    table = Table(("text", "n"), [("=1+1", -2), ("-3", None), ("-a", 0), ('x,"y"\rz', 1)])
    rows = list(csv.reader(io.StringIO(as_csv(table, Style()), newline="")))
    assert rows[1:] == [["'=1+1", "-2"], ["'-3", ""], ["'-a", "0"], ['x,"y"\rz', "1"]]


def test_markdown_keeps_markup_as_text():
    lines = as_markdown(Table(("t_from",), [("<b>|*a*",)]), Style()).splitlines()
    assert lines == ["| t_from      |", "| ----------- |", r"| \<b>\|\*a\* |"]
