"""Exit assignments and bottlenecks in sentences."""

from __future__ import annotations

from flowdsl.model import Number, Status
from flowdsl.model.certificates.composite import ExitFlow, Widenings
from flowdsl.model.floating import shown
from flowdsl.model.result_tables import Bottleneck, TightLink
from flowdsl.present.text.words import counted, decimal, listed, moment, number
from flowdsl.runtime import Solved
from flowdsl.transforms.widening import DEFAULT_FACTOR, gain

_RULES = {
    "shortest_path": "each to the nearest",
    "min_cost": "in proportion to their capacities and with the least walking",
    "earliest_arrival": "as their routes lead them",
    "best_response": "by best responses to each other",
}


def exit_sentences(solved: Solved) -> list[str]:
    solution = solved.answer.solution
    used = sum(load.amount > 0 for load in solution.tables["exit_loads"])
    behind = solution.tables["unassigned"]
    sentences = []
    if behind:
        sources = listed([f"`{row.source}`" for row in behind])
        sentences.append(
            f"No exit can be reached, or has room, for {number(sum(r.amount for r in behind))} at {sources}."
        )
    if solution.value:
        who = f"{'The other' if behind else 'All'} {number(solution.value)}"
        sentences.append(f"{who} are assigned to {counted(used, 'exit')}, {_RULES[solution.method]}.")
        for basis in solution.certificates:
            if isinstance(basis, ExitFlow):
                sentences.append(f"On those routes the last is out by {moment(basis.solution.horizon, solved.model)}.")
        sentences.append("The view `exit_assignments` says who goes where.")
    return sentences or ["There is nobody to assign."]


def bottleneck_sentences(solved: Solved) -> list[str]:
    model, solution, query = solved.model, solved.answer.solution, solved.answer.query
    proof = next(certificate for certificate in solution.certificates if isinstance(certificate, Widenings))
    if solution.status == Status.INFEASIBLE:
        return [
            "No horizon meets every supply and demand, so there is no time to save.",
            "`quickest_transshipment` says why, and `bottlenecks T=...` ranks by the amount that arrives.",
        ]
    factor, rows = query.arguments.get("widen", DEFAULT_FACTOR), solution.tables["bottlenecks"]
    widening = "Doubling {}" if factor == 2 else f"Widening {{}} by a factor of {decimal(factor)}"
    if solution.value:
        sentences = [f"{widening.format(_part(rows[0]))} helps most: {_effect(solved, proof, solution.value)}."]
    else:
        end = moment(solution.horizon, model)
        aim = f"ends it before {end}" if query.horizon is None else f"brings more than {_base(solved, proof)} by {end}"
        sentences = [f"No single widening {'that was tried ' if proof.untried else ''}{aim}."]
        sentences += _tight_sentences(solved, proof, widening)
        if rows:
            sentences.append(f"{widening.format(_part(rows[0]))} does most to let people arrive sooner.")
    if rows and query.horizon is None:
        total = ", and `total_time_saved` sums them over all who arrive" if rows[0].total_time_saved is not None else ""
        sentences.append(f"Gains are in {'units of time' if model.continuous else 'steps'}{total}.")
    if proof.untried:
        sentences.append(
            f"Of the candidates, {proof.tried:,} were tried and {proof.untried:,} were not; a greater `top` tries more."
        )
    if solution.status == Status.RELAXED:
        sentences.append("With congestion, these compare upper bounds, so real gains may differ.")
    return sentences


def _tight_sentences(solved: Solved, proof: Widenings, widening: str) -> list[str]:
    if proof.together is None:
        return [] if proof.tried else ["Travel times, windows and amounts set the limit, not a capacity."]
    cuts: dict[int, list[str]] = {}
    for link in solved.answer.solution.tables["tight_cuts"]:
        cuts.setdefault(link.cut, []).append(_part(link))
    named = "; ".join(listed(parts, 3) for parts in cuts.values())
    how = "each too tight to end sooner" if solved.answer.query.horizon is None else "equally tight"
    found = f"{len(cuts)} cuts are {how}: {named}." if len(cuts) > 1 else f"The tight cut is {named}."
    jointly = widening.format("all of these together")
    if gained := gain(solved.model, proof.asked, proof.base, proof.together):
        return [found, f"{jointly} helps: {_effect(solved, proof, gained)}."]
    return [found, f"{jointly} does not help either."]


def _effect(solved: Solved, proof: Widenings, gained: Number) -> str:
    model, horizon = solved.model, solved.answer.solution.horizon
    if solved.answer.query.horizon is None:
        return f"all is over by {moment(horizon - gained, model)} instead of {moment(horizon, model)}"
    return f"{number(gained)} more can arrive by {moment(horizon, model)}, on top of {_base(solved, proof)}"


def _base(solved: Solved, proof: Widenings) -> str:
    return number(shown(proof.base.value, solved.result.tolerance))


def _part(row: Bottleneck | TightLink) -> str:
    kind = {"arc": "", "storage": "the storage of ", "source": "the rate of ", "sink": "the rate of "}
    return f"{kind.get(row.kind, 'node ')}`{row.name}`"
