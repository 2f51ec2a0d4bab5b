"""Matchings over time, against a search through all of them."""

from dataclasses import replace
from functools import cache

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import flowdsl
from flowdsl.model import Context, InternalError, ModelError, Query
from flowdsl.model.result_tables import Covered, Matched
from flowdsl.runtime.answering import answer_query
from flowdsl.verify import verify
from tests.support.builders import build, node, with_edges

THESIS = [("a1", "b1", 0, 1), ("a1", "b2", 3, 2), ("a2", "b2", 2, 2)]
TRIANGLE = [("a", "b", 0, 1), ("b", "c", 0, 0), ("c", "a", 2, 0)]
delays = st.sampled_from([0, 0, 1, 2, 3])
bipartite = st.lists(
    st.tuples(st.sampled_from("abc"), st.sampled_from("xyz"), delays, delays).flatmap(
        lambda edge: st.sampled_from([edge, (edge[1], edge[0], edge[3], edge[2])])
    ),
    min_size=1,
    max_size=6,
)


def general(names, most):
    edge = st.tuples(st.sampled_from(names), st.sampled_from(names), delays, delays)
    return st.lists(edge.filter(lambda edge: edge[0] != edge[1]), min_size=3, max_size=most)


def model_of(edges):
    return with_edges(build(*map(node, dict.fromkeys(end for edge in edges for end in edge[:2]))), edges)


def solved(edges, horizon, **arguments):
    return answer_query("m", model_of(edges), Query("matching", {"T": horizon, **arguments}), {}, Context()).solution


def brute_force(edges, horizon):
    pairs = [{(a, t + x), (b, t + y)} for a, b, x, y in edges for t in range(horizon + 1 - max(x, y))]
    pairs.sort(key=lambda pair: min(t for _, t in pair))

    @cache
    def best(start, taken):
        if start == len(pairs):
            return 0
        later = frozenset().union(*pairs[start + 1 :])
        skipping = best(start + 1, taken & later)
        return skipping if taken & pairs[start] else max(skipping, 1 + best(start + 1, (taken | pairs[start]) & later))

    return best(0, frozenset())


@given(bipartite, st.integers(0, 5))
def test_both_methods_are_maximum_in_bipartite_graphs(edges, horizon):
    best = brute_force(edges, horizon)
    assert [solved(edges, horizon, method=method).value for method in ("flow", "time_expanded")] == [best, best]


@given(general("abcde", 8), st.integers(0, 4))
def test_any_graph_gets_its_maximum(edges, horizon):
    assert solved(edges, horizon).value == brute_force(edges, horizon)


@given(general("abcdefghijk", 16))
def test_nested_blossoms_leave_a_tight_set(edges):
    static = [(a, b, 0, 0) for a, b, *_ in edges]
    assert solved(static, 0, method="time_expanded").value == brute_force(static, 0)


@settings(max_examples=20)
@given(bipartite)
@example(THESIS)
@example([("c", "y", 1, 2), ("c", "x", 2, 0)])
def test_layers_agree_with_blossoms(edges):
    horizon = 51 * len(edges[:4])
    assert solved(edges[:4], horizon).value == solved(edges[:4], horizon, method="time_expanded").value


def test_trees_and_one_sided_delays_need_no_expansion():
    assert solved(THESIS, 10**12).value == 2 * 10**12 - 1
    one_sided = [("x", "a", 1, 0), ("a", "y", 0, 5), ("b", "x", 0, 2), ("b", "y", 0, 3)]
    assert solved(one_sided, 10**30).value == 2 * (10**30 + 1) - 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("edge a -- b\nedge b -- c\nedge c -- a\nmatching T=3 method=flow", "`a -- b -- c -- a`"),
        ("edge a -- b\nedge b -- c\nedge c -- a\nmatching T=10**12", "too large for blossoms"),
        ("edge a -- b\nmax_flow T=3", "ask `matching"),
        ("arc a -> b capacity=1 transit=1\nmatching T=3", "without edges"),
        ("edge a -- b\nnode a capacity=2\nmatching T=3", "node `a`"),
        ("time continuous\nedge a -- b delays=[1/2, 0]\nmatching T=3", "continuous time"),
        ("edge a -- a", "itself"),
        ("edge a -- b delays=1", "list of two"),
        ("edge a -- b delays=[1, 2, 3]", "list of two"),
        ("edge a -- b delays=[-1, 0]", "negative"),
        ("edge a -- b delays=[1/2, 0]", "whole number"),
        ("edge a -- b delays=[inf, 0]", "infinite"),
        ("edge e: a -- b\nedge e: b -- c", "another edge"),
        ("edge e: a -- b\nmatching T=3 without e", "is an edge"),
    ],
)
def test_refusals_say_what_is_wrong(text, words):
    with flowdsl.connect() as session, pytest.raises(ModelError, match=words):
        session.run(text)


def test_edges_and_matchings_are_stored(tmp_path):
    text = "step 30s\nfor i in 1..2 { edge e[i]: a -- b[i] delays=[0, i * 1min] }\nedge c -- d\nm = matching T=2min"
    with flowdsl.connect(tmp_path / "m.duckdb") as session:
        session.run(text)
        assert [edge.delay2 for edge in session.network("m").model.edges] == [2, 4, 0]
        with pytest.raises(ModelError, match="edges"):
            session.to_networkx()
    with flowdsl.connect(tmp_path / "m.duckdb") as session:
        rows = session.sql("SELECT edge, node2, delay2 FROM edges").fetchall()
        assert rows == [("e[1]", "b[1]", 2), ("e[2]", "b[2]", 4), ("c--d", "d", 0)]
        assert session.sql("SELECT sum(t_to - t_from) FROM matchings").fetchall() == [(8,)]


@pytest.mark.parametrize(
    ("edges", "value", "tables", "words"),
    [
        (THESIS, 8, {}, "its value"),
        (THESIS, 5, {"matchings": [Matched("a1--b1", "a1", "b1", 0, 5)]}, "outside"),
        (THESIS, 4, {"matchings": [Matched("a1--b1", "a1", "b1", 0, 4)]}, "allows 7"),
        (THESIS, 2, {"matchings": [Matched("a1--b1", "a1", "b1", 3, 4), Matched("a1--b2", "a1", "b2", 0, 1)]}, "twice"),
        (THESIS, 7, {"matching_covers": [Covered("a1", 0, 4), Covered("a2", 2, 5)]}, "misses `a1--b2`"),
        (TRIANGLE, 1, {"matchings": [Matched("b--c", "b", "c", 0, 1)], "matching_covers": []}, "allows"),
    ],
)
def test_the_verifier_rejects_corrupted_answers(edges, value, tables, words):
    good = solved(edges, 4)
    with pytest.raises(InternalError, match=words):
        verify(model_of(edges), Query("matching", {"T": 4}), replace(good, value=value, tables=good.tables | tables))
