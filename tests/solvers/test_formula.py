"""`formula` against maximum flows of the explicit expansion, and its verifier against corrupted answers."""

import json
import random
import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import flowdsl
from flowdsl.compiler import compile_program
from flowdsl.model import INF, Context, InternalError, ModelError, Query, Source
from flowdsl.solvers import solve
from flowdsl.transforms.piecewise import tables_of, value_at
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import to_text
from tests.support.strategies import horizons, mixed_models

ROADS = """param lanes = 2
arc s -> a capacity=5 transit=1
arc link: a -> z capacity=lanes transit=1
arc s -> z capacity=3 transit=4
sink z
"""
STATIC = dict.fromkeys(
    ["windows", "profiles", "negative_transit", "source_deadlines", "sink_releases", "sink_deadlines"], False
)


def compiled(text, **overrides):
    return compile_program([Source("<test>", text)], overrides=overrides)


def answered(text):
    [command] = compiled(text).known_queries()
    solution = solve(command.model, command.query, Context())
    verify(command.model, command.query, solution)
    return command.model, command.query, solution


def pieces_of(text):
    """None where the query is refused for a reason that also stops others."""
    try:
        return answered(text)[2].tables["formula_pieces"]
    except ModelError as error:
        assert re.search("unbounded|limited s|through=false|infinite capacity|depends on|can only be", str(error))
        return None


def maximum(text, horizon, **overrides):
    model = compiled(text, **overrides).model
    if model.continuous:
        return solve(model, Query("max_flow", {"T": horizon}), Context()).value
    return reference.max_flow(model, horizon)


def in_continuous_time(text):
    return "time continuous\n" + re.sub(r"(transit|release)=(\d+)", r"\1=\2/2", text)


@settings(max_examples=40)
@given(mixed_models(**STATIC), st.booleans())
def test_a_formula_in_time_is_the_maximum_at_every_horizon(model, continuous):
    text = in_continuous_time(to_text(model)) if continuous else to_text(model)
    if pieces := pieces_of(text + "formula"):
        for horizon in [Fraction(k, 3) for k in (0, 2, 5, 10, 40)] if continuous else (0, 1, 2, 3, 5, 8, 20):
            assert value_at(pieces, horizon) == maximum(text, horizon)


@settings(max_examples=60)
@given(mixed_models(), horizons, st.integers(0, 10**6), st.booleans())
def test_a_formula_in_a_param_is_the_maximum_at_random_points(model, horizon, seed, continuous):
    chance = random.Random(seed)

    def linear(found):
        slope = chance.choice(["0", "0", "1", "2", "1/3", "-1/2"])
        return found[0] if slope == "0" else f"{found[1]}{found[2]} + (p - 1) * ({slope})"

    text = re.sub(r"((?:capacity|storage|rate|limit|supply|demand)=(?:\{0: )?)([\d/]+)", linear, to_text(model))
    text = "param p = 1\n" + (in_continuous_time(text) if continuous else text)
    if pieces := pieces_of(f"{text}formula in=p T={horizon}"):
        low, high = max(pieces[0].x_from, -30), min(pieces[-1].x_to, 30)
        for x in (low, high, *(low + (high - low) * Fraction(chance.randrange(20), 97) for _ in range(2))):
            assert value_at(pieces, x) == maximum(text, horizon, p=x)


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("source s\nformula", [(0, 2, 0, 0), (2, 4, 2, -2), (4, INF, 5, -11)]),
        ("source s limit=10\nformula", [(0, 2, 0, 0), (2, 4, 2, -2), (4, 5, 5, -11), (5, INF, 0, 10)]),
        (
            "time continuous\nsource s limit=3\nformula in=T",
            [(0, 2, 0, 0), (2, Fraction(7, 2), 2, -4), (Fraction(7, 2), INF, 0, 3)],
        ),
        ("source s\nformula in=lanes T=1e12", [(0, 5, 10**12 - 1, 3 * 10**12 - 9), (5, INF, 0, 8 * 10**12 - 14)]),
        ("source s rate=-lanes + 6\nformula in=lanes T=2", [(0, 3, 1, 0), (3, 6, -1, 6)]),
        ("source s limit=9 - lanes\nformula in=lanes T=4 without link", [(-INF, 6, 0, 3), (6, 9, -1, 9)]),
        (
            "source s\nnode a capacity={0: 2, 2: lanes / 2}\nformula in=lanes T=3",
            [(0, 2, Fraction(3, 2), 0), (2, 16, Fraction(1, 2), 2), (16, INF, 0, 10)],
        ),
    ],
)
def test_pieces(rest, expected):
    with flowdsl.connect() as session:
        [result] = session.run(ROADS + rest)
    pieces = [piece[1:] for piece in result.tables["formula_pieces"]]
    assert pieces == expected


def test_a_param_is_followed_through_params_templates_lists_loads_and_units():
    text = """step 30s
    param flow = 240/h
    param twice = [2 * flow]
    template road(width) { arc s -> a capacity=width transit=1 }
    road(twice[1] + 1)
    load arcs from sql "SELECT 'a' AS tail, 'z' AS head, 4 AS n, 1 AS transit" capacity=n * flow
    source s; sink z
    formula in=flow T=1min"""
    with flowdsl.connect() as session:
        [result] = session.run(text)
    half = Fraction(1, 2)
    assert [piece[1:] for piece in result.tables["formula_pieces"]] == [(0, half, 4, 0), (half, INF, 2, 1)]
    assert result.value == 5


@pytest.mark.parametrize(
    "line",
    [
        "arc s -> z capacity=floor(lanes) transit=1",
        "arc s -> z capacity=lanes ** 2 transit=1",
        "arc s -> z capacity=lanes * lanes transit=1",
        "arc s -> z capacity=4 / lanes transit=1",
        "arc s -> z capacity=min(lanes, 9) transit=1",
        "arc s -> z capacity=lanes * inf transit=1",
        "arc s -> z capacity=1 if [lanes] == [7] else 2 transit=1",
        "arc s -> z capacity={0: 1, lanes: 2} transit=1",
        "arc s -> z capacity=1 transit=lanes",
        "arc s -> z capacity=1 transit=1 deadline=lanes",
        "arc s -> room[lanes] capacity=1 transit=1",
        "if lanes > 9 { arc s -> z capacity=1 transit=1 }",
        "for i in 1..lanes { arc s -> z capacity=1 transit=1 }",
        "step lanes * 1s",
        "node a capacity=2; node a capacity=lanes",
    ],
)
def test_a_use_that_is_not_linear_is_refused_at_its_place(line):
    with pytest.raises(ModelError, match="not a linear part") as caught:
        compiled(f"{ROADS}{line}\nsource s\nformula in=lanes T=5")
    assert caught.value.diagnostics[0].span.line == 6


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("formula in=lane T=3", "no param `lane`"),
        ("formula in=lanes", "needs `T`"),
        ("param other = 1\nformula in=other T=3", "depends on `other`"),
        ("param other = true\nformula in=other T=3", "which is true"),
        ("arc s -> z capacity=1 transit=1 deadline=9\nformula T=3", "arc windows"),
        ("source a limit=3\nformula", "a limited source beside"),
        ("formula in=lanes T=3 method=successive_paths", "no use for `in`"),
    ],
)
def test_refusals(rest, message):
    with pytest.raises(ModelError, match=message):
        answered(f"{ROADS}source s\n{rest}")


def corruptions(pieces):
    for i, piece in enumerate(pieces):
        for change in ({"slope": piece.slope + 1}, {"intercept": piece.intercept - 1}):
            yield [*pieces[:i], piece._replace(**change), *pieces[i + 1 :]]
        if i:
            moved = piece.x_from + 2
            yield [*pieces[: i - 1], pieces[i - 1]._replace(x_to=moved), piece._replace(x_from=moved), *pieces[i + 1 :]]
            yield [*pieces[: i - 1], pieces[i - 1]._replace(x_to=pieces[-1].x_to)]
            yield pieces[i:]


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize("rest", ["\nformula T=0", "limit=30\nformula T=0", "\nformula in=lanes T=6"])
def test_corrupted_answers_fail(time, rest):
    model, query, good = answered(f"time {time}\n{ROADS}source s {rest}")
    bad = [replace(good, value=good.value + 1), replace(good, certificates=())]
    bad.append(replace(good, tables={**good.tables, "formulas": ()}))
    for pieces in corruptions(good.tables["formula_pieces"]):
        bad.append(replace(good, tables=tables_of(pieces), value=value_at(pieces, 2 if query.dependence else 0)))
    for solution in bad:
        with pytest.raises(InternalError):
            verify(model, query, solution)


def test_a_chord_between_true_flows_fails_for_want_of_a_cut():
    model, query, good = answered(f"{ROADS}source s rate=6 - lanes\nformula in=lanes T=2")
    [proof], first = good.certificates, good.tables["formula_pieces"][0]
    proof = replace(proof, flows=proof.flows[::2], cuts=proof.cuts[:1])
    flat = replace(good, value=0, certificates=(proof,), tables=tables_of([first._replace(x_to=6, slope=0)]))
    with pytest.raises(InternalError, match="its cut has"):
        verify(model, query, flat)


def test_a_curve_that_stops_before_the_last_path_fails():
    model, query, good = answered(f"{ROADS}source s\nformula T=0")
    short = solve(model, Query("earliest_arrival", {"T": 3}), Context())
    first, second, _ = good.tables["formula_pieces"]
    proof = replace(good.certificates[0], earliest=short)
    with pytest.raises(InternalError, match="last slope"):
        verify(model, query, replace(good, certificates=(proof,), tables=tables_of([first, second._replace(x_to=INF)])))


def test_a_stored_formula_is_an_expression_and_rows(tmp_path):
    with flowdsl.connect(tmp_path / "a.duckdb") as session:
        session.run(f"{ROADS}source s limit=7/2\nf = formula in=lanes T=4")
    with flowdsl.connect(tmp_path / "a.duckdb") as session:
        session.use(None)
        result, lanes = session.result("f"), sympy.Symbol("lanes")
        assert [result.formula.subs(lanes, x) for x in (-1, 0, 9)] == [sympy.nan, 3, sympy.Rational(7, 2)]
        [(text, latex)] = session.sql("SELECT text, latex FROM formulas").fetchall()
        assert sympy.sympify(text) == result.formula
        assert latex in result._repr_latex_() and r"\frac{1}{6}" in latex
        assert "3*lanes + 3" in result._repr_html_()
        rows = session.sql("SELECT x_to, x_to_exact, slope FROM formula_pieces").fetchall()
        assert rows == [(1 / 6, "1/6", 3), (INF, "inf", 0)]
        assert session.query("formula in=lanes T=2").value == 2


def test_json_has_the_pieces_and_needs_no_sympy(tmp_path):
    (tmp_path / "a.flow").write_text(f"{ROADS}source s\nformula")
    command = [sys.executable, "-X", "importtime", "-m", "flowdsl", "run", tmp_path / "a.flow", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["results"][0]["tables"]["formula_pieces"][-1]["intercept_exact"] == "-11"
    assert "sympy" not in done.stderr
