"""Results, tables and runs as HTML for a notebook, in the colours of its theme."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from html import escape

from flowdsl.model import INF, Number
from flowdsl.present.text.assurance import assurance_sentence
from flowdsl.present.text.formulas import piece_lines
from flowdsl.present.text.result_tables import in_terms, printed_columns
from flowdsl.present.text.summary import explain
from flowdsl.present.text.tables import cell_text
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import Style, clock, counted, decimal, number
from flowdsl.runtime import Result, Run, Solved, Table

_WIDTH, _HEIGHT, _SAMPLES = 320, 80, 80
_MOST_ROWS = 50


def as_html(shown: Result | Run) -> str:
    if isinstance(shown, Result):
        return result_html(shown)
    warnings = [f"<p>warning: {_text(str(warning))}</p>" for warning in shown.warnings]
    printed = [f'<pre class="flowdsl">{escape(Style().safe_lines(text))}</pre>' for text in shown.printed]
    return "".join([*warnings, *map(result_html, shown.results), *printed, *map(table_html, shown.tables)])


def result_html(result: Result, solved: Solved | None = None) -> str:
    """Without `solved`, the value and the horizon are the summary, and tables count in steps."""
    title = result.query if result.name == result.query else f"{result.name} = {result.query}"
    lines = "<br/>".join(map(_text, explain(solved) if solved else [_outcome(result)]))
    return (
        f'<div class="flowdsl tex2jax_ignore mathjax_ignore"><p><b>{_text(title)}</b>: {_text(result.status)}<br/>'
        f"{lines}</p>{_curve(result)}{_own_tables(result, solved)}"
        f"<p><small>{assurance_sentence(result)} Solved by {_text(result.method)}.</small></p></div>"
    )


def table_html(table: Table) -> str:
    if not table.columns:
        return ""
    rows = "".join(_row("td", map(cell_text, row)) for row in table.rows[:_MOST_ROWS])
    cut = f"<p>The first {_MOST_ROWS} of {counted(len(table.rows), 'row')}.</p>" if len(table.rows) > _MOST_ROWS else ""
    head = f"<thead>{_row('th', table.columns)}</thead>"
    return f'<table class="flowdsl tex2jax_ignore mathjax_ignore">{head}<tbody>{rows}</tbody></table>{cut}'


def _own_tables(result: Result, solved: Solved | None) -> str:
    pieces = result.tables.get("formula_pieces")
    formula = "<pre>" + "\n".join(map(_text, piece_lines(pieces))) + "</pre>" if pieces else ""
    printed = [printed_columns(name, rows) for name, rows in result.tables.items()]
    if solved:
        terms = Terms(solved.model)
        printed = [in_terms(*table, solved, terms) for table in zip(printed, result.tables.values(), strict=True)]
    tables = (Table(tuple(columns), list(zip(*columns.values(), strict=True))) for columns in printed)
    return formula + "".join(map(table_html, tables))


def _text(text: str) -> str:
    return escape(Style().safe(text))


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"


def _outcome(result: Result) -> str:
    if not result.knows("arrived"):
        return f"The value is {number(result.value)}."
    time = f" ({clock(result.horizon * result.step_seconds)})" if result.step_seconds and result.horizon != INF else ""
    return f"{number(result.value)} arrive by {_unit(result)} {number(result.horizon)}{time}."


def _unit(result: Result) -> str:
    return "time" if result.continuous else "step"


def _curve(result: Result) -> str:
    """It samples a few times, so the length of the horizon does not matter."""
    horizon = result.horizon
    if horizon in (0, INF) or not result.knows("arrived") or not (total := result.arrived(horizon)):
        return ""
    times: list[Number] = [Fraction(horizon) * sample / _SAMPLES for sample in range(_SAMPLES + 1)]
    if not result.continuous:
        times = sorted(set(map(math.floor, times)))
    points = " ".join(
        f"{float(time * _WIDTH / horizon):.1f},{float(_HEIGHT - result.arrived(time) * _HEIGHT / total):.1f}"
        for time in times
    )
    left, below = 7 * len(decimal(total)) + 10, _HEIGHT + 14
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="Arrivals over time" font-size="11" '
        f'width="{left + _WIDTH + 4}" height="{_HEIGHT + 26}" fill="currentColor"><g transform="translate({left} 6)">'
        f'<polygon points="0,{_HEIGHT} {points} {_WIDTH},{_HEIGHT}" fill="#2b8cbe" fill-opacity="0.25"/>'
        f'<polyline points="{points}" fill="none" stroke="#2b8cbe" stroke-width="2"/>'
        f'<text x="-6" y="6" text-anchor="end">{decimal(total)}</text>'
        f'<text x="-6" y="{_HEIGHT}" text-anchor="end">0</text><text y="{below}">{_unit(result)} 0</text>'
        f'<text x="{_WIDTH}" y="{below}" text-anchor="end">{decimal(horizon)}</text></g></svg>'
    )
