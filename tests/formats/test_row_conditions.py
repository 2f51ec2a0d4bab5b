"""`where` and `both=` on a load."""

import re

import pytest

from flowdsl.model import Source
from flowdsl.syntax.formatter import format_source
from tests.support.loads import arcs, compiled, load, refused

LINKS = "tail,head,capacity,transit,kind,way\na,b,1,1,road,0\nb,c,oops,1,path,\nc,d,3,1,road,1\n"
TNTP = "<NUMBER OF LINKS> 3\n<END OF METADATA>\n1 2 60 1 1 ;\n2 3 120 1 inf ;\n3 4 180 1 1 ;\n"


def names(program):
    return list(program.model.arcs.name)


def test_a_faulty_row_that_is_left_out_is_no_error(tmp_path):
    program = load(tmp_path, LINKS, 'both=way == 0 where kind == "road"')
    assert sorted(arcs(program)) == [("a->b", 1, 1), ("b->a", 1, 1), ("c->d", 3, 1)]
    assert "read 3 arcs" in program.notes[0].message and "left out 1 of 3 rows" in program.notes[0].message
    assert not program.warnings


def test_an_error_keeps_its_line(tmp_path):
    assert "t.csv:3" in refused(tmp_path, LINKS, 'where tail != "a"')


def test_the_hint_for_an_empty_cell_mends_the_condition(tmp_path):
    error = refused(tmp_path, LINKS, "where way == 1")
    assert "t.csv:3" in error
    mended = re.search(r"`(where way.*)`", error)[1]
    assert names(load(tmp_path, LINKS, mended)) == ["c->d"]


def test_keeping_nothing_warns(tmp_path):
    assert [warning.message for warning in load(tmp_path, LINKS, 'where kind == "Road"').warnings] == [
        "`where` keeps no row"
    ]


def test_where_is_still_a_name_and_both_is_read_only_if_named(tmp_path):
    table = "tail,head,where,both\na,b,1,1\nb,c,2,1\n"
    assert arcs(load(tmp_path, table, "capacity=1 transit=where where where > 1")) == [("b->c", 1, 2)]
    assert arcs(compiled(tmp_path, "param where = 2\narc where -> b capacity=where transit=1 + where")) == [
        ("where->b", 2, 3)
    ]


def test_rows_that_are_left_out_still_tell_the_decimal_mark(tmp_path):
    table = "tail;head;capacity;transit\na;b;2,5;1\nb;c;1.800;1\n"
    assert arcs(load(tmp_path, table, "where capacity > 3")) == [("b->c", 1800, 1)]


def test_sql_and_terminals(tmp_path):
    program = compiled(
        tmp_path,
        'load arcs from sql "SELECT range AS tail, range + 1 head FROM range(4)" capacity=1 transit=1 where tail < 2\n'
        'load sources from sql "SELECT range AS node FROM range(4)" where node == 1',
    )
    assert (names(program), program.model.terminals.name) == (["0->1", "1->2"], ("1",))


@pytest.mark.parametrize("kind", ["network", "arcs"])
def test_the_links_of_a_network(tmp_path, kind):
    program = load(tmp_path, TNTP, "both=capacity > 150 where tail > 1", "n_net.tntp", kind, "step 1min\n")
    assert [arc[:2] for arc in arcs(program)] == [("2->3", 0), ("3->4", 3), ("4->3", 3)]


def test_commodities(tmp_path):
    trips = "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 5;\nOrigin 2\n1 : 7;\n"
    before = "arc 1 <-> 2 capacity=1 transit=1\n"
    program = load(tmp_path, trips, "where node == 1", "n_trips.tntp", "commodities", before)
    assert program.model.commodities == ("2",)


def test_the_formatter():
    text = 'load arcs from "t.csv" both=way == 0 where (a > 1) and b\n'
    assert format_source(Source("m", text.replace(" where ", "   where"))) == text


@pytest.mark.parametrize(("words", "hint"), [("where way = 1", "=="), ("where way == 1 cost=2", "come last")])
def test_slips_in_where(tmp_path, words, hint):
    assert hint in refused(tmp_path, LINKS, words)
