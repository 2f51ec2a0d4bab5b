import re

import pytest

import flowdsl

MODEL = "arc s -> z capacity=1 transit=1; source s; sink z\nplan = max_flow T=1\n"


def fault_of(text):
    with flowdsl.connect() as session, pytest.raises(flowdsl.ModelError) as error:
        session.run(MODEL + text)
    return error.value.diagnostics[0]


def marked(span):
    return span.source.text.split("\n")[span.line - 1][span.column - 1 : span.end_column - 1]


@pytest.mark.parametrize(
    ("text", "line", "word"),
    [
        ('sql "SELECT arc, capasity FROM arcs"', 3, "capasity"),
        ('sql """SELECT arc,\n    capacity\n  FROM arks"""', 5, "arks"),
        ('sql "SELECT 1; SELECT \'界界\' AS \\"a b\\", nope FROM arcs"', 3, "nope"),
        ('sql "SELECT ' + "capacity + " * 40 + 'nope FROM arcs"', 3, "nope"),
        ('sql "SELECT arc FROM main.arcs WHERE nope"', 3, "nope"),
        ('for x in sql "SELECT lenght(arc) FROM arcs" { max_flow T=x }', 3, "lenght"),
        ('load arcs from sql """SELECT 1 AS tail,\n  haed FROM range(2)"""', 4, "haed"),
        ('sql "SELECT arc FROM arcs ORDER capacity"', 3, "capacity"),
    ],
)
def test_an_error_points_at_its_place_in_the_statement(text, line, word):
    span = fault_of(text).span
    assert (span.source.name, span.line, marked(span)) == ("<text>", line, word)


def test_computed_sql_is_shown_beside_its_statement():
    fault = fault_of('sql "SELECT " + "nope FROM arcs"')
    assert fault.span.line == 3 and marked(fault.trail[0][1]) == "nope"


def test_double_quotes_around_text_get_a_hint_that_works():
    text = 'sql """SELECT value FROM results WHERE result = "plan" """'
    [mended] = re.findall("`(.*)`", fault_of(text).hint)
    with flowdsl.connect() as session:
        assert session.run(MODEL + text.replace('"plan"', mended)).tables[0].rows == [(1,)]
