"""Exit assignments and bottlenecks in sentences."""

from __future__ import annotations

from collections.abc import Sequence

from flowdsl.model import Number, Status
from flowdsl.model.certificates.composite import ExitFlow, Widenings
from flowdsl.model.floating import shown
from flowdsl.model.result_tables import Bottleneck, TightLink
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import counted, decimal, listed, number
from flowdsl.runtime import Solved
from flowdsl.transforms.widening import DEFAULT_FACTOR, gain

_RULES = {
    "shortest_path": "each to the nearest",
    "min_cost": "in proportion to their capacities and with the least walking",
    "earliest_arrival": "as their routes lead them",
    "best_response": "by best responses to each other",
}


def exit_sentences(solved: Solved, terms: Terms) -> list[str]:
    solution = solved.answer.solution
    used = sum(load.amount > 0 for load in solution.tables["exit_loads"])
    behind = solution.tables["unassigned"]
    sentences = []
    if behind:
        sources = listed(terms.mentions([terms.find("source", row.source) for row in behind], "`"))
        sentences.append(
            f"No exit can be reached, or has room, for {terms.amount(sum(r.amount for r in behind))} at {sources}."
        )
    if solution.value:
        who = f"{'The other' if behind else 'All'} {terms.amount(solution.value)}"
        sentences.append(f"{who} are assigned to {counted(used, 'exit')}, {_RULES[solution.method]}.")
        for basis in solution.certificates:
            if isinstance(basis, ExitFlow):
                sentences.append(f"On those routes the last is out by {terms.moment(basis.solution.horizon)}.")
        sentences += terms.advice("The view `exit_assignments` says who goes where.")
    return sentences or ["There is nobody to assign."]


def bottleneck_sentences(solved: Solved, terms: Terms) -> list[str]:
    solution, query = solved.answer.solution, solved.answer.query
    proof = next(certificate for certificate in solution.certificates if isinstance(certificate, Widenings))
    if solution.status == Status.INFEASIBLE:
        return [
            "No horizon meets every supply and demand, so there is no time to save.",
            *terms.advice(
                "`quickest_transshipment` says why, and `bottlenecks T=...` ranks by the amount that arrives."
            ),
        ]
    factor, rows = query.arguments.get("widen", DEFAULT_FACTOR), solution.tables["bottlenecks"]
    widening = "Doubling {}" if factor == 2 else f"Widening {{}} by a factor of {decimal(factor)}"
    if solution.value:
        sentences = [
            f"{widening.format(_parts(rows, terms)[0])} helps most: {_effect(solved, terms, proof, solution.value)}."
        ]
    else:
        end = terms.moment(solution.horizon)
        aim = (
            f"ends it before {end}"
            if query.horizon is None
            else f"brings more than {_base(solved, terms, proof)} by {end}"
        )
        sentences = [f"No single widening {'that was tried ' if proof.untried else ''}{aim}."]
        sentences += _tight_sentences(solved, terms, proof, widening)
        if rows:
            sentences.append(
                f"{widening.format(_parts(rows, terms)[0])} does most to let {terms.noun or 'people'} arrive sooner."
            )
    if rows and query.horizon is None:
        sentences += _about_gains(rows[0], terms)
    if proof.untried:
        more = "; a greater `top` tries more" * terms.for_author
        sentences.append(f"Of the candidates, {proof.tried:,} were tried and {proof.untried:,} were not{more}.")
    if solution.status == Status.RELAXED:
        sentences.append("With congestion, these compare upper bounds, so real gains may differ.")
    return sentences


def _about_gains(first: Bottleneck, terms: Terms) -> list[str]:
    has_total = first.total_time_saved is not None
    total = "`total_time_saved`" if terms.for_author else "the total time saved"
    if terms.model.step_seconds:
        return terms.advice(f"{total} sums the gains over all who arrive.") if has_total else []
    summed = f", and {total} sums them over all who arrive" * has_total
    return [f"Gains are in {'units of time' if terms.model.continuous else 'steps'}{summed}."]


def _tight_sentences(solved: Solved, terms: Terms, proof: Widenings, widening: str) -> list[str]:
    if proof.together is None:
        return [] if proof.tried else ["Travel times, windows and amounts set the limit, not a capacity."]
    cuts: dict[int, list[str]] = {}
    links = solved.answer.solution.tables["tight_cuts"]
    for link, part in zip(links, _parts(links, terms), strict=True):
        cuts.setdefault(link.cut, []).append(part)
    named = "; ".join(listed(parts, 3) for parts in cuts.values())
    how = "each too tight to end sooner" if solved.answer.query.horizon is None else "equally tight"
    found = f"{len(cuts)} cuts are {how}: {named}." if len(cuts) > 1 else f"The tight cut is {named}."
    jointly = widening.format("all of these together")
    if gained := gain(solved.model, proof.asked, proof.base, proof.together):
        return [found, f"{jointly} helps: {_effect(solved, terms, proof, gained)}."]
    return [found, f"{jointly} does not help either."]


def _effect(solved: Solved, terms: Terms, proof: Widenings, gained: Number) -> str:
    horizon = solved.answer.solution.horizon
    if solved.answer.query.horizon is None:
        return f"all is over by {terms.moment(horizon - gained)} instead of {terms.moment(horizon)}"
    return f"{number(gained)} more can arrive by {terms.moment(horizon)}, on top of {_base(solved, terms, proof)}"


def _base(solved: Solved, terms: Terms, proof: Widenings) -> str:
    return terms.amount(shown(proof.base.value, solved.result.tolerance))


def _parts(rows: Sequence[Bottleneck | TightLink], terms: Terms) -> list[str]:
    kind = {"arc": "", "storage": "the storage of ", "source": "the rate of ", "sink": "the rate of "}
    names = terms.mentions([terms.find(row.kind, row.name) for row in rows], "`")
    return [kind.get(row.kind, "node ") + name for row, name in zip(rows, names, strict=True)]
