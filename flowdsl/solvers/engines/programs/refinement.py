"""From the optimum that HiGHS has found to the exact one, by iterative refinement.

The basis of the optimum says which rows are tight, and these equations are solved in fractions. The vertex may break
a bound by less than the tolerance of HiGHS. Then HiGHS gets the same program again, moved to that vertex and magnified
until the violation is 1, and goes on from its basis.

Reference: Gleixner, Steffy and Wolter, Iterative Refinement for Linear Programming (2016).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from flowdsl.model import INF, Indices, Integers, Numbers
from flowdsl.solvers.engines.programs.equations import Sparse, divided, solve_exactly
from flowdsl.solvers.engines.programs.ranges import WIDEST_RANGE, badly_scaled

_MOST_ROUNDS = 10


def exact_optimum(
    highs: Any, entries: tuple[Indices, Indices, Indices], lower: Integers, upper: Integers, solve: Callable[[], bool]
) -> Numbers | None:
    """None where the rows contradict each other after all. Columns must range from 0 to infinity.

    `entries` are the rows, columns and whole values of the matrix; `lower` and `upper` the exact bounds of the rows.
    """
    row, column, entry = entries
    for _ in range(_MOST_ROUNDS):
        values = _vertex(highs, entries, lower, upper)
        load = np.zeros(len(upper), dtype=object)
        used = (values != 0)[column]
        np.add.at(load, row[used], entry[used] * values[column[used]])
        violation = max([0, *-values[values < 0], *(lower - load)[load < lower], *(load - upper)[load > upper]])
        if not violation:
            return Numbers.of(values)
        columns, rows = (np.arange(len(part), dtype=np.int32) for part in (values, upper))
        highs.changeColsBounds(len(columns), columns, _magnified(-values, violation), np.full(len(columns), INF))
        highs.changeRowsBounds(len(rows), rows, *(_magnified(side - load, violation) for side in (lower, upper)))
        highs.setOptionValue("solver", "simplex")
        if not solve():
            return None
    raise badly_scaled("floating point is too coarse to settle this answer")


def _vertex(highs: Any, entries: tuple[Indices, Indices, Indices], lower: Integers, upper: Integers) -> Integers:
    from highspy import HighsBasisStatus

    basis = highs.getBasis()
    is_basic = np.array([status == HighsBasisStatus.kBasic for status in basis.col_status])
    terms: dict[int, Sparse] = defaultdict(dict)
    for row, column, entry in np.column_stack(entries)[is_basic[entries[1]]].tolist():
        terms[row][column] = entry
    bound_at = {HighsBasisStatus.kLower: lower, HighsBasisStatus.kUpper: upper}
    tight = ((terms[row], bound_at[status][row]) for row, status in enumerate(basis.row_status) if status in bound_at)
    solved, values = solve_exactly(tight), np.zeros(len(is_basic), dtype=object)
    values[list(solved)] = list(solved.values())
    return values


def _magnified(distances: Integers, violation: Any) -> list[float]:
    far = int(WIDEST_RANGE) * violation
    return [each if abs(each) == INF else float(divided(min(max(each, -far), far), violation)) for each in distances]
