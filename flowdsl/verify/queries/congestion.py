"""Congested arcs: the bow relaxation, which is built here afresh, and the transit times that a flow really causes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from flowdsl.model import INF, Flow, Model, Number, Numbers, Proof, Rates, Routes, Status
from flowdsl.model.attributes import attributes_of
from flowdsl.model.certificates.composite import Relaxation
from flowdsl.model.network import column_of
from flowdsl.model.numbers import indices
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim


def verify_relaxed(claim: Claim) -> Proof:
    model, solution = claim.model, claim.solution
    inner = claim.certificate(Relaxation, "the model has congestion, but the answer has no flow on the bows").solution
    network, owner = _bows(model)
    proof = claim.verify(network, claim.query, inner)
    claim.require_status(Status.INFEASIBLE if inner.status == Status.INFEASIBLE else Status.RELAXED)
    for name in ("value", "horizon", "factor", "tolerance", "tables"):
        require(getattr(solution, name) == getattr(inner, name), f"its {name} is not that of the relaxation")
    _check_same_flow(solution.flow, inner.flow, len(model.arcs))
    if proof.cut is None:
        return proof
    items = zip(proof.cut.kind, proof.cut.item.tolist(), strict=True)
    return replace(proof, cut=replace(proof.cut, item=indices(owner[i] if kind == "arc" else i for kind, i in items)))


def _bows(model: Model) -> tuple[Model, list[int]]:
    """The network that `Relaxation` describes, and the model's arc for each of its arcs."""
    arcs, gate = model.arcs, len(model.nodes)
    head, transit, deadline = arcs.head.copy(), arcs.transit.tolist(), arcs.deadline.tolist()
    owner, links = list(range(len(arcs))), []
    for arc in sorted(arcs.congestion):
        below, link = None, {"name": arcs.name[arc], "transit": 0}
        for threshold, time in arcs.congestion[arc]:
            bow = {"head": head[arc], "capacity": threshold, "transit": time, "deadline": deadline[arc]}
            links.append(link | {"tail": gate} | bow)
            if below is not None:
                links.append(link | {"tail": gate, "head": gate - 1, "capacity": below})
            below, gate = threshold, gate + 1
        owner += [arc] * (len(arcs) + len(links) - len(owner))
        head[arc], transit[arc], deadline[arc] = gate - 1, 0, INF
    entries = replace(arcs, head=head, transit=Numbers.of(transit), deadline=Numbers.of(deadline), congestion={})
    gates = [{"name": f"gate {number}", "storage": 0} for number in range(gate - len(model.nodes))]
    return replace(model, nodes=_extended(model.nodes, gates), arcs=_extended(entries, links)), owner


def _extended(part: Any, rows: list[dict[str, Any]]) -> Any:
    """The nodes or arcs with more rows. An attribute that a row leaves out is at its default."""
    columns: dict[str, Any] = {"name": (*part.name, *(row["name"] for row in rows))}
    for end in rows[0].keys() & {"tail", "head"}:
        columns[end] = np.append(part.columns[end], [row[end] for row in rows])
    for attribute in attributes_of(part.owner).values():
        columns[attribute.column] = column_of(
            attribute, [*part.column(attribute), *(row.get(attribute.column) for row in rows)]
        )
    return part.changed(**columns)


def _check_same_flow(shown: Flow, inner: Flow, arc_count: int) -> None:
    on_arcs = [row for row in _rows(inner.arcs) if row[0] < arc_count]
    same = _rows(shown.arcs) == on_arcs and _rows(shown.terminals) == _rows(inner.terminals)
    require(same, "its flow is not that of the relaxation")
    same = _journeys(shown.routes, INF) == _journeys(inner.routes, arc_count)
    require(same, "its routes are not those of the relaxation")


def _rows(rates: Rates) -> list[tuple[Any, ...]]:
    return list(zip(rates.item.tolist(), rates.commodity.tolist(), rates.t_from, rates.t_to, rates.rate, strict=True))


def _journeys(routes: Routes | None, arc_count: float) -> object:
    """Routes as plain values, with only the arcs below a position."""
    if routes is None:
        return None
    paths = routes.paths
    legs = list(zip(paths.arc.tolist(), paths.offset, strict=True))
    kept = [[leg for leg in legs[start:stop] if leg[0] < arc_count] for start, stop in pairwise(paths.start.tolist())]
    return kept, paths.source.tolist(), paths.sink.tolist(), paths.duration.tolist(), _rows(routes.departures)


def as_travelled(model: Model, flow: Flow) -> Model:
    """The model in which each congested arc takes, at each step, the time that this flow's inflow causes."""
    arcs = model.arcs
    changes: dict[int, dict[Number, Number]] = {arc: defaultdict(int, {0: 0}) for arc in arcs.congestion}
    for arc, _, t_from, t_to, rate in _rows(flow.arcs):
        if arc in changes:
            require(0 <= t_from < t_to < INF, f"arc `{arcs.name[arc]}` has flow from step {t_from} to {t_to}")
            changes[arc][t_from] += rate
            changes[arc][t_to] -= rate
    transit, profiles = arcs.transit.tolist(), dict(arcs.transit_profiles)
    for arc, change in changes.items():
        steps, profile = sorted(change), []
        for step, inflow in zip(steps, accumulate(change[step] for step in steps), strict=True):
            times = [time for threshold, time in arcs.congestion[arc] if inflow <= threshold]
            require(bool(times), f"arc `{arcs.name[arc]}` carries {inflow} at step {step}, above its last threshold")
            profile.append((step, times[0]))
        transit[arc], profiles[arc] = profile[0][1], tuple(profile)
    return replace(model, arcs=replace(arcs, transit=Numbers.of(transit), transit_profiles=profiles, congestion={}))
