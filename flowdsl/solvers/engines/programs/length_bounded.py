"""Static flows on paths that fit in a horizon, by column generation on HiGHS.

The program gives each path an amount, and each link room for `horizon + 1` steps. It minimises what is missing from
the obligations. Its duals are tolls: a path that pays less than its terminals' fares becomes a column, and where none
does the tolls prove the horizon too short. Floats only steer; tolls and amounts are worked out exactly.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any

import highspy
import numpy as np

from flowdsl.model import INF, Context, Model, Number, Numbers
from flowdsl.model.certificates.duals import Tolls
from flowdsl.model.numbers import to_float
from flowdsl.solvers.engines.programs.equations import Sparse, solve_exactly
from flowdsl.solvers.engines.timed_paths import PathSearch, TimedPath
from flowdsl.solvers.network.plain import Origin, PlainNetwork, link_costs

_TOLL_UNITS = 2**50
_TOLERANCE = 1e-9

Amounts = dict[TimedPath, Fraction]


class PathProgram:
    """Its rows: the links, the terminals, the budget. Its columns: what each terminal misses, then the paths."""

    def __init__(
        self, model: Model, network: PlainNetwork, budget: Number | None, horizon: Number, context: Context
    ) -> None:
        self._model, self._horizon, self._context = model, horizon, context
        self._network = network = _timeless(network) if horizon == INF else network
        self._search = PathSearch(network, 0 if horizon == INF else int(horizon), context)
        self._cost: list[int] = link_costs(model, network.links).tolist()
        terminals = model.terminals
        self._most = terminals.amount.take(terminals.required).sum()
        self._upper = [INF if INF in (most, horizon) else most * (horizon + 1) for most in network.links.capacity]
        self._upper += [*terminals.amount, INF if budget is None else budget * model.arcs.cost.denominator]
        # HiGHS's tolerances are absolute, so it sees amounts and costs of about 1.
        self._amount_unit = Fraction(max(terminals.amount.take(terminals.required), default=0) or 1)
        self._cost_unit = max(self._cost, default=0) or 1
        self._paths: dict[TimedPath, dict[int, int]] = {}
        self._highs = self._without_paths()

    def solve(self, known: list[TimedPath]) -> Amounts | Tolls | None:
        """Amounts that meet the obligations, or the proof that none do; None where floats cannot tell which.

        Starts from the `known` paths that fit, and adds those that it finds.
        """
        self._add([path for path in known if max(path.entries) <= self._horizon])
        while True:
            self._context.progress(f"paths that arrive by step {self._horizon}", None)
            self._highs.run()
            if self._highs.getObjectiveValue() <= _TOLERANCE and (amounts := self._exact_amounts()) is not None:
                return amounts
            tolls, wanted = self._price()
            if tolls or not wanted:
                return tolls
            known += wanted
            self._add(wanted)

    def _without_paths(self) -> Any:
        highs, required = highspy.Highs(), self._model.terminals.required
        highs.setOptionValue("output_flag", False)
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            highs.setOptionValue(option, _TOLERANCE / 10)
        units = [self._amount_unit] * (len(self._upper) - 1) + [self._amount_unit * self._cost_unit]
        pairs = zip(self._upper, units, strict=True)
        upper = np.array([INF if bound == INF else to_float(bound / unit) for bound, unit in pairs])
        lower, rows = np.full(len(upper), -INF), len(self._cost) + np.arange(len(required))
        lower[rows[required]] = upper[rows[required]]
        none = np.zeros(0, dtype=np.int32)
        highs.addRows(len(upper), lower, upper, 0, np.zeros(len(upper), dtype=np.int32), none, np.zeros(0))
        for row in rows:
            highs.addCol(1, 0, INF, 1, np.array([row], dtype=np.int32), np.ones(1))
        return highs

    def _add(self, paths: list[TimedPath]) -> None:
        links, budget_row = self._network.links, len(self._upper) - 1
        for path in paths:
            if path not in self._paths:
                column = dict(Counter(path.links))
                column |= {len(links) + int(links.item[end]): 1 for end in (path.links[0], path.links[-1])}
                column[budget_row] = cost = sum(self._cost[link] for link in path.links)
                self._paths[path] = column
                values = np.array([*list(column.values())[:-1], cost / self._cost_unit], dtype=float)
                self._highs.addCol(0, 0, INF, len(column), np.array(list(column), dtype=np.int32), values)

    def _price(self) -> tuple[Tolls | None, list[TimedPath]]:
        """The tolls, if they are a proof once the sources' fares are cut to what all paths pay; and new paths."""
        terminals, count, units = self._model.terminals, len(self._cost), _TOLL_UNITS * self._cost_unit
        duals = [round(dual * _TOLL_UNITS) * self._cost_unit for dual in self._highs.getSolution().row_dual]
        tolls = [0 if bound == INF else max(-dual, 0) for dual, bound in zip(duals, self._upper, strict=True)]
        offered, on_cost = duals[count:-1], tolls[-1] // self._cost_unit
        weights = [toll + on_cost * cost for toll, cost in zip(tolls, self._cost, strict=False)]
        fares, wanted = list(offered), []
        for source in np.flatnonzero(terminals.is_source).tolist():
            for sink, path in self._search.cheapest([source], weights):
                if terminals.commodity[sink] == terminals.commodity[source]:
                    fares[source] = min(fares[source], path.cost - offered[sink])
                    gain, column = offered[source] + offered[sink] - path.cost, path._replace(cost=0)
                    if Fraction(gain, units) > _TOLERANCE and column not in self._paths:
                        wanted.append(column)
        rows = zip([*tolls[:count], on_cost], [*self._upper[:count], self._upper[-1]], strict=True)
        collected = sum(toll * bound for toll, bound in rows if toll)
        owed = zip(fares, terminals.amount, terminals.required, strict=True)
        paid = sum(fare * min(amount, self._most) for fare, amount, required in owed if required or fare < 0)
        return (self._certificate(tolls[:count], fares, on_cost) if paid > collected else None), wanted

    def _certificate(self, tolls: list[int], fares: list[int], on_cost: int) -> Tolls:
        model, links = self._model, self._network.links
        sizes = {Origin.ARC: len(model.arcs), Origin.NODE: len(model.nodes), Origin.TERMINAL: len(fares)}
        columns = {origin: [0] * size for origin, size in sizes.items()}
        for link, toll in enumerate(tolls):
            columns[Origin(links.origin[link])][links.item[link]] += toll
        arcs, nodes, rates = map(tuple, columns.values())
        return Tolls(self._horizon, arcs, nodes, rates, tuple(fares), on_cost * model.arcs.cost.denominator)

    def _exact_amounts(self) -> Amounts | None:
        """Solves the basis in fractions. None if that misses an obligation, or passes an amount or the budget."""
        basis, basic, required = self._highs.getBasis(), highspy.HighsBasisStatus.kBasic, self._model.terminals.required
        statuses = list(basis.col_status)[len(required) :]
        used = [path for path, status in zip(self._paths, statuses, strict=True) if status == basic]
        tight = (row for row, status in enumerate(basis.row_status) if status != basic and self._upper[row] != INF)
        equations: dict[int, tuple[Sparse, Number]] = {row: ({}, self._upper[row]) for row in tight}
        for unknown, path in enumerate(used):
            for row in self._paths[path].keys() & equations.keys():
                equations[row][0][unknown] = self._paths[path][row]
        amounts = {used[unknown]: amount for unknown, amount in solve_exactly(equations.values()).items() if amount > 0}
        totals = [Fraction(0)] * len(self._upper)
        for path, amount in amounts.items():
            for row, coefficient in self._paths[path].items():
                totals[row] += amount * coefficient
        rows = zip(totals[len(self._cost) :], self._upper[len(self._cost) :], [*required, False], strict=True)
        return amounts if all(total == most if exact else total <= most for total, most, exact in rows) else None


def _timeless(network: PlainNetwork) -> PlainNetwork:
    zeros = Numbers.full(len(network.links), 0)
    return replace(network, links=replace(network.links, transit=zeros, first=zeros, last=zeros))
