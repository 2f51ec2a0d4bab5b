"""A piecewise linear formula: its value, and how it is written."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from flowdsl.model.network import Model
from flowdsl.model.numbers import INF, Number, Numbers, ratio
from flowdsl.model.result_tables import FormulaPiece, FormulaText, Tables

Pieces: TypeAlias = Sequence[FormulaPiece]


def height(piece: FormulaPiece, x: Number) -> Number:
    return ratio(Fraction(piece.slope * x + piece.intercept))


def value_at(pieces: Pieces, x: Number) -> Number:
    return height(next((piece for piece in pieces if x < piece.x_to), pieces[-1]), x)


def tables_of(pieces: Pieces) -> Tables:
    text = FormulaText(pieces[0].variable, as_text(pieces), as_latex(pieces))
    return {"formula_pieces": tuple(pieces), "formulas": (text,)}


def without_amounts(model: Model) -> Model:
    """In discrete time an amount stays on as a bound on the rate, as no step can take more than the whole."""
    terminals = model.terminals
    rate = terminals.rate if model.continuous else Numbers.of(map(min, terminals.rate, terminals.amount))
    unlimited = Numbers.full(len(terminals), INF)
    return replace(model, terminals=replace(terminals, rate=rate, amount=unlimited, required=~unlimited.infinite))


def without_time(model: Model) -> Model:
    """A static model in which nothing takes time, so that one step carries a maximum static flow."""
    arcs = replace(model.arcs, transit=Numbers.full(len(model.arcs), 0))
    return replace(model, arcs=arcs, terminals=replace(model.terminals, release=Numbers.full(len(model.terminals), 0)))


def line_text(piece: FormulaPiece) -> str:
    """`5*T - 20`."""
    return _line(piece, piece.variable, str, "*")


def range_text(piece: FormulaPiece, *, last: bool) -> str:
    """`4 <= T < 6`."""
    return _range(piece, piece.variable, str, "<=", ">=", last)


def as_text(pieces: Pieces) -> str:
    """In sympy's notation."""
    name = pieces[0].variable
    cases = [
        f"({'nan' if piece is None else line_text(piece)}, {f'{name} {sign} {bound}' if sign else 'True'})"
        for piece, sign, bound in _cases(pieces)
    ]
    return f"Piecewise({', '.join(cases)})"


def as_latex(pieces: Pieces) -> str:
    name = _latex_name(pieces[0].variable)
    rows = [
        _line(piece, name, _latex_number, r" \, ")
        + r" & \text{for } "
        + _range(piece, name, _latex_number, r"\le", r"\ge", piece is pieces[-1])
        for piece in pieces
    ]
    return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def as_sympy(pieces: Pieces) -> Any:
    import sympy

    x, exact = sympy.Symbol(pieces[0].variable), sympy.Rational
    cases = [
        (
            sympy.nan if piece is None else exact(piece.slope) * x + exact(piece.intercept),
            sympy.Rel(x, exact(bound), sign) if sign else True,
        )
        for piece, sign, bound in _cases(pieces)
    ]
    return sympy.Piecewise(*cases)


def _cases(pieces: Pieces) -> list[tuple[FormulaPiece | None, str, Number]]:
    """Each holds where no earlier one does and the variable compares so. None is for outside the range."""
    low, high = pieces[0].x_from, pieces[-1].x_to
    cases: list[tuple[FormulaPiece | None, str, Number]] = [] if low == -INF else [(None, "<", low)]
    cases += [(piece, "<", piece.x_to) for piece in pieces[:-1]]
    return cases + ([(pieces[-1], "", 0)] if high == INF else [(pieces[-1], "<=", high), (None, "", 0)])


def _line(piece: FormulaPiece, name: str, write: Callable[[Any], str], times: str) -> str:
    slope, intercept = piece.slope, piece.intercept
    if not slope:
        return write(intercept)
    term = ("-" if slope < 0 else "") + (name if abs(slope) == 1 else f"{write(abs(slope))}{times}{name}")
    return f"{term} {'-' if intercept < 0 else '+'} {write(abs(intercept))}" if intercept else term


def _range(piece: FormulaPiece, name: str, write: Callable[[Any], str], most: str, least: str, last: bool) -> str:
    if piece.x_to == INF:
        return f"{name} {least} {write(piece.x_from)}"
    upper = f"{name} {most if last else '<'} {write(piece.x_to)}"
    return upper if piece.x_from == -INF else f"{write(piece.x_from)} {most} {upper}"


def _latex_number(value: int | Fraction) -> str:
    if value.denominator == 1:
        return str(value)
    return rf"{'-' if value < 0 else ''}\frac{{{abs(value.numerator)}}}{{{value.denominator}}}"


def _latex_name(name: str) -> str:
    escaped = name.replace("_", r"\_")
    return name if re.fullmatch("[A-Za-z]", name) else rf"\mathit{{{escaped}}}"
