"""A `formula` in words and lines."""

from __future__ import annotations

from flowdsl.model import INF
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import counted, number
from flowdsl.runtime import Solved
from flowdsl.transforms.piecewise import Pieces, line_text, range_text

_MOST_PIECES = 30


def formula_sentences(solved: Solved, terms: Terms) -> list[str]:
    result, query = solved.result, solved.answer.query
    pieces: Pieces = result.tables["formula_pieces"]
    name, when, value = pieces[0].variable, terms.moment(result.horizon), terms.amount(result.value)
    if "in" not in query.arguments:
        steps = "time" if solved.model.continuous else "step"
        given = "" if query.horizon is None else f" By {when} that is {value}."
        clocked = solved.model.step_seconds and not terms.for_author
        about_t = [f"T counts in units of {terms.span(1)}."] if clocked else []
        return [f"The most that can arrive by {steps} T, in {counted(len(pieces), 'piece')}.{given}", *about_t]
    whole = pieces[0]._replace(x_to=pieces[-1].x_to)
    dependence = query.dependence  # A stored result has none.
    unit = f" (in {dependence.unit})" if dependence and dependence.unit else ""
    present = f"{name} = {number(dependence.value)}" if dependence else f"the model's own {name}"
    sentences = [
        f"The most that can arrive by {when}, in terms of `{name}`{unit}. At {present} that is {value}.",
        f"It holds for {range_text(whole, last=True)}, where no capacity, rate or amount is negative.",
    ]
    if len(pieces) > 1 and pieces[-1].x_to == INF and not pieces[-1].slope:
        sentences.append(f"Raising `{name}` past {number(pieces[-1].x_from)} gains nothing.")
    return sentences


def piece_lines(pieces: Pieces, *, for_author: bool = True) -> list[str]:
    """One line for each of the first pieces."""
    shown = [(line_text(piece), range_text(piece, last=piece is pieces[-1])) for piece in pieces[:_MOST_PIECES]]
    room = max(len(line) for line, _ in shown)
    lines = [f"{line:{room}}  for {condition}" for line, condition in shown]
    if len(pieces) > _MOST_PIECES:
        whole = "The views `formula_pieces` and `formulas` have all" if for_author else "These are the first of"
        lines.append(f"{whole} {len(pieces):,} pieces.")
    return lines


def formula_lines(solved: Solved, terms: Terms) -> list[str]:
    pieces, [written] = solved.result.tables["formula_pieces"], solved.result.tables["formulas"]
    latex = [f"LaTeX: {written.latex}"] if len(pieces) <= _MOST_PIECES else []
    return [*(f"  {line}" for line in piece_lines(pieces)), *latex]
