"""Who leaves when, and on what errand: by a plan, for an assigned exit, or for the nearest."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.model import Model, Number, Numbers, Query, refusal
from flowdsl.model.numbers import Indices, indices
from flowdsl.model.query import Plan
from flowdsl.solvers.engines.traffic.roads import Roads, coarsest_grain, in_grains, in_steps
from flowdsl.solvers.engines.traffic.state import NONE, TO_NEAREST, Demand
from flowdsl.transforms.simulated_crowd import ordered_amounts

_MOST_GRAINS = 2**58
_FINE = 720_720
"""Divisible by all numbers up to 16."""


class Schedule(NamedTuple):
    """Row i: so many grains leave a source, a terminal, evenly over some steps."""

    source: Indices
    first_step: Indices
    steps: Indices
    amount: Indices
    errand: Indices


def grains_for(model: Model, query: Query) -> int:
    """Into how many grains a unit of flow is cut: so that orders are exact, or else rounded only slightly."""
    grains, everyone = coarsest_grain(model), model.terminals.at_sources
    most = _MOST_GRAINS // math.ceil(max(everyone, 1))
    if grains > most:
        hint = "round each `capacity`, `rate` and `supply` to fewer digits, or count in larger units"
        raise refusal("`simulate` cannot count so many in such fine fractions", hint)
    rates = query.plan.routes.departures.rate if query.plan else Numbers.of(row[2] for row in query.assignment or ())
    exact = math.lcm(grains, rates.denominator)
    return exact if exact <= most else grains * min(_FINE, most // grains)


class Departures:
    def __init__(self, roads: Roads, query: Query) -> None:
        self._roads, self._terminals = roads, roads.model.terminals
        self._position = {name: terminal for terminal, name in enumerate(self._terminals.name)}
        self._supply = np.where(self._terminals.is_source, in_grains(self._terminals.amount, roads.grains), 0)
        self._legs, self._groups = (indices([]), indices([])), indices([NONE])
        self._query = query
        self._orders = self._planned(query.plan) if query.plan else self._assigned()
        self.without_orders = self._supply - self._by_source(self._orders)
        """By terminal. If they comply, they stay under a plan, and take the nearest exit under an assignment."""

    def draw(self, compliance: Number, random: np.random.Generator) -> tuple[Demand, Indices]:
        """The departures of one run, and how many stay at each terminal."""
        obeying = self._orders._replace(amount=self._complying(self._orders.amount, compliance, random))
        staying = self._complying(self.without_orders * bool(self._query.plan), compliance, random)
        free = self._supply - self._by_source(obeying) - staying
        sources = self._roads.sources
        rows = Schedule(*map(np.concatenate, zip(obeying, self._at_release(sources, free[sources]), strict=True)))
        kept = np.flatnonzero(rows.amount)
        rows = Schedule(*(column[kept[np.argsort(rows.first_step[kept], kind="stable")]] for column in rows))
        home = self._roads.links.tail[self._roads.link_of[rows.source]]
        return Demand(rows.first_step, rows.steps, home, rows.amount, rows.errand, *self._legs, self._groups), staying

    def _complying(self, amount: Indices, compliance: Number, random: np.random.Generator) -> Indices:
        """Each unit of flow decides for itself, and so does a fraction that is left over."""
        if compliance in (0, 1):
            return amount * int(compliance)
        units, rest = np.divmod(amount, self._roads.grains)
        share = float(compliance)
        return indices(random.binomial(units, share) * self._roads.grains + rest * (random.random(len(rest)) < share))

    def _by_source(self, rows: Schedule) -> Indices:
        totals = np.zeros_like(self._supply)
        np.add.at(totals, rows.source, rows.amount)
        return totals

    def _at_release(self, source: Indices, amount: Indices, errand: Indices | int = TO_NEAREST) -> Schedule:
        release = in_steps(self._terminals.release)[source]
        return Schedule(source, release, np.ones_like(source), amount, np.zeros_like(source) + errand)

    def _assigned(self) -> Schedule:
        rows = self._query.assignment or ()
        source = self._find([name for name, _, _ in rows], "exits", are_sources=True)
        sink = self._find([name for _, name, _ in rows], "exits", are_sources=False)
        exits, group = np.unique(sink, return_inverse=True)
        self._groups = np.append(NONE, self._roads.link_of[exits])
        sent, supply = ordered_amounts(self._query), self._terminals.amount
        shares = Numbers.of(
            Fraction(amount * supply[terminal]) / Fraction(max(sent[name], supply[terminal])) if amount else 0
            for terminal, (name, _, amount) in zip(source.tolist(), rows, strict=True)
        )
        return self._at_release(source, self._within_supply(source, shares), -2 - group)

    def _planned(self, plan: Plan) -> Schedule:
        paths, rows = plan.routes.paths, plan.routes.departures
        source = self._find([plan.terminals[each] for each in paths.source.tolist()], "follow", are_sources=True)
        sink = self._find([plan.terminals[each] for each in paths.sink.tolist()], "follow", are_sources=False)
        own, link_of = {key: arc for arc, key in enumerate(self._roads.model.arc_keys())}, self._roads.link_of
        first_leg = paths.start + 2 * np.arange(len(paths) + 1)
        link, offset = np.zeros((2, first_leg[-1]), dtype=np.int64)
        is_arc = np.ones(len(link), dtype=bool)
        is_arc[first_leg[:-1]] = is_arc[first_leg[1:] - 1] = False
        link[is_arc], offset[is_arc] = (
            indices(own.get(key, NONE) for key in plan.arcs)[paths.arc],
            in_steps(paths.offset),
        )
        link[first_leg[:-1]] = link_of[source]
        link[first_leg[1:] - 1], offset[first_leg[1:] - 1] = link_of[sink], in_steps(paths.duration)
        self._legs = link, offset

        by_time = np.argsort(in_steps(rows.t_from), kind="stable")
        path, first, rate = rows.item[by_time], in_steps(rows.t_from)[by_time], rows.rate.take(by_time)
        steps = np.maximum(in_steps(rows.t_to)[by_time] - first, 1)
        amounts = Numbers.over(rate.numerators.astype(object) * steps.astype(object), rate.denominator)
        return Schedule(source[path], first, steps, self._within_supply(source[path], amounts), first_leg[path])

    def _within_supply(self, source: Indices, amounts: Numbers) -> Indices:
        """In grains, row by row until the source is empty. The running totals are rounded, so that none is lost."""
        grains, supply, half = self._roads.grains, self._supply.tolist(), amounts.denominator // 2
        exact, sent, whole = [0] * len(supply), [0] * len(supply), []
        for terminal, amount in zip(source.tolist(), amounts.numerators.tolist(), strict=True):
            exact[terminal] += amount
            total = min((exact[terminal] * grains + half) // amounts.denominator, supply[terminal])
            whole.append(total - sent[terminal])
            sent[terminal] = total
        return indices(whole)

    def _find(self, names: list[str], argument: str, *, are_sources: bool) -> Indices:
        for name in dict.fromkeys(names):
            if name not in self._position or self._terminals.is_source[self._position[name]] != are_sources:
                kind, result = "source" if are_sources else "sink", self._query.arguments[argument]
                message = f"`{result}` uses the {kind} `{name}`, which this model does not have"
                raise refusal(message, "give both queries the same `with`", self._query.span_of(argument))
        return indices(self._position[name] for name in names)
