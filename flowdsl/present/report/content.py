"""Chooses what a report shows, as data for the page's scripts."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from flowdsl.model.queries import QUERIES, Kind, Trait
from flowdsl.present.report import listings
from flowdsl.present.report.assumptions import assumptions, without_folders
from flowdsl.present.report.drawing import arc_facts, finite, motion, network_drawing
from flowdsl.present.scene.curves import Curve, curves_of
from flowdsl.present.scene.marks import bottleneck_marks
from flowdsl.present.text.assurance import assurance_sentence, tolerance_sentences
from flowdsl.present.text.commodities import commodity_lines
from flowdsl.present.text.formulas import piece_lines
from flowdsl.present.text.summary import describe_model, explain
from flowdsl.present.text.tables import cell_text
from flowdsl.present.text.terms import Terms
from flowdsl.runtime import Result, Session, Solved

MOST_VIEWS = 8
_MOST_MARKS = 5
_FRAME_BYTES = 8_000_000


def report_content(session: Session, names: Sequence[str] = (), remarks: Sequence[str] = ()) -> dict[str, Any]:
    model, files = session.current_model(), session.files()
    terms = Terms(model, for_author=False)
    everything = [session.result(name) for name in session.results()]
    changes = (session.solved(name).answer.query.arguments.get("on") for name in names)
    names = [*names, *(name for name in changes if name in session.results())]
    results = [session.result(name) for name in dict.fromkeys(names)] or everything
    varied = _varied_params(everything)
    shown = [session.solved(result.name) for result in _in_full(results, chosen=bool(names))]
    rankings = [session.solved(result.name) for result in everything if "bottlenecks" in result.tables][:MOST_VIEWS]
    budget = _FRAME_BYTES // max(sum(map(_moves, shown)), 1)
    networks: list[dict[str, Any]] = []
    views = []
    for solved in shown:
        own = Terms(solved.model, for_author=False)
        view = _words(solved, own, varied) | _picture(solved, own, _ranking_for(solved, rankings), budget)
        view["question"] = without_folders(view["question"], files)
        views.append(view | {"network": _place_in(networks, network_drawing(own))})
    for solved, view in zip(shown, views, strict=True):
        alike = (place for place, other in enumerate(shown) if _setting(other) == _setting(solved))
        view["flowOf"] = None if view["motion"] else next((place for place in alike if views[place]["motion"]), None)
    comparison = listings.comparison(results, varied, terms, rankings)
    comparison["rows"] = [[without_folders(cell, files) for cell in row] for row in comparison["rows"]]
    today = datetime.date.today()
    return {
        "title": terms.title,
        "date": f"{today.day} {today:%B %Y}",
        "credit": terms.credit,
        "assumptions": assumptions(model, remarks, files),
        "subtitle": describe_model(model),
        "networks": networks or [network_drawing(terms)],
        "views": views or [_model_alone(terms)],
        "comparison": comparison if len(results) > 1 else None,
    }


def _in_full(results: Sequence[Result], *, chosen: bool) -> Sequence[Result]:
    """Where there are many results, a sweep is shown by its first and last; the table has all."""
    if chosen or len(results) <= MOST_VIEWS:
        return results[:MOST_VIEWS]
    families: dict[str, list[Result]] = {}
    for result in results:
        families.setdefault(result.name.partition("[")[0], []).append(result)
    ends = [family[end].name for end in (0, -1) for family in families.values()]
    kept = list(dict.fromkeys(ends))[:MOST_VIEWS]
    return [result for result in results if result.name in kept]


def _varied_params(results: Sequence[Result]) -> list[str]:
    names = dict.fromkeys(name for result in results for name in result.params)
    return [name for name in names if len({str(result.params.get(name)) for result in results}) > 1]


def _ranking_for(solved: Solved, rankings: Sequence[Solved]) -> Solved | None:
    """Gains hold only for the variant that they were worked out on. One for the same horizon is preferred."""
    if "bottlenecks" in solved.result.tables:
        return solved
    alike = [ranking for ranking in rankings if _setting(ranking) == _setting(solved)]
    return min(alike, key=lambda other: other.answer.query.horizon != solved.answer.query.horizon, default=None)


def _setting(solved: Solved) -> tuple[object, ...]:
    """Equal for results of the same network."""
    query = solved.answer.query
    return solved.result.params, solved.result.name if query.has(Trait.REDESIGNS) else query.arguments.get("on")


def _moves(solved: Solved) -> bool:
    return solved.answer.query.gives_flow and len(solved.answer.solution.flow.terminals) > 0


def _place_in(networks: list[dict[str, Any]], network: dict[str, Any]) -> int:
    if network not in networks:
        networks.append(network)
    return networks.index(network)


def _words(solved: Solved, terms: Terms, varied: Sequence[str]) -> dict[str, Any]:
    result = solved.result
    times = {parameter.name for parameter in QUERIES[result.query].parameters if parameter.kind == Kind.TIME}
    arguments = (
        f"{name}={terms.span(value) if name in times and result.step_seconds else cell_text(value)}"
        for name, value in solved.answer.query.arguments.items()
    )
    if pieces := result.tables.get("formula_pieces"):
        lines = piece_lines(pieces, for_author=False)
    else:
        lines = commodity_lines(solved, terms) if _moves(solved) else []
    return {
        "name": result.name,
        "question": " ".join([result.query, *arguments, listings.changes(result, varied, terms)]).strip(),
        "status": result.status,
        "method": result.method,
        "assurance": assurance_sentence(result),
        "sentences": explain(solved, terms) + tolerance_sentences(result),
        "lines": lines,
        "tables": listings.result_tables(solved, terms),
        "orders": listings.orders(solved, terms),
    }


def _picture(solved: Solved, terms: Terms, ranking: Solved | None, budget: int) -> dict[str, Any]:
    return {
        **_units(terms),
        "facts": arc_facts(solved, solved.model),
        "motion": motion(solved, budget) if _moves(solved) else None,
        "curves": [_curve(curve) for curve in curves_of(solved)],
        "marks": [asdict(mark) for mark in bottleneck_marks(solved, terms, ranking, _MOST_MARKS)],
        "ranking": ranking and ranking.result.name,
        "routes": listings.main_routes(solved, terms),
    }


def _model_alone(terms: Terms) -> dict[str, Any]:
    empty: dict[str, Any] = {part: [] for part in ("lines", "tables", "curves", "marks", "routes")}
    sentences = ["This model has no result yet."]
    return {"sentences": sentences, "network": 0, "facts": arc_facts(None, terms.model), **_units(terms), **empty}


def _units(terms: Terms) -> dict[str, Any]:
    model = terms.model
    return {
        "continuous": model.continuous,
        "stepSeconds": model.step_seconds and finite(model.step_seconds),
        "noun": terms.noun,
        "rateFactor": finite(terms.rate_factor),
        "rateUnit": terms.rate_unit or (" a time unit" if model.continuous else " a step"),
    }


def _curve(curve: Curve) -> dict[str, Any]:
    return {
        name: np.nan_to_num(part).tolist() if isinstance(part, np.ndarray) else part
        for name, part in vars(curve).items()
    }
