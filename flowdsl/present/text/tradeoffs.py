"""What an approximate earliest arrival flow gives up, and what to ask instead."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flowdsl.model import INF, Number
from flowdsl.model.result_tables import PatternStep
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import number
from flowdsl.runtime import Solved

_EXISTS = "`approx=best` finds the least factor that any flow reaches."
_SOONEST = "`quickest_transshipment` gives the earliest finish instead."


def tradeoff_sentences(solved: Solved, terms: Terms) -> list[str]:
    rows: Sequence[PatternStep] = solved.result.tables.get("arrival_patterns", ())
    if solved.result.factor in (None, 1) or not (behind := [row for row in rows if row.arrived < row.possible]):
        return []
    worst, query = max(behind, key=_lag), solved.answer.query
    sentence = (
        f"It is furthest behind at {terms.moment(worst.step)}, with {terms.amount(worst.arrived)} where no flow "
        f"has more than {number(worst.possible)}"
    )
    sentence += "; the view `arrival_patterns` compares all steps." if terms.for_author else "."
    advice = [] if query.arguments.get("approx") == "best" else [_EXISTS]
    if query.horizon is None and solved.model.terminals.required.any():
        advice.append(_SOONEST)
    return [sentence, *terms.advice(*advice)]


def _lag(row: PatternStep) -> tuple[Number, Number]:
    return Fraction(row.possible) / Fraction(row.arrived) if row.arrived else INF, row.possible
