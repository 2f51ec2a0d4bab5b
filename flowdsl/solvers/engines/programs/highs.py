"""A linear or integer program in arrays, and its run by HiGHS."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowdsl.model import INF, Context, Indices, Integers, Numbers, refusal
from flowdsl.model.numbers import Floats
from flowdsl.solvers.engines.programs.ranges import badly_scaled
from flowdsl.solvers.engines.programs.refinement import exact_optimum

_INSTANT_COLUMNS = 500
_SIMPLEX_COLUMNS = 20_000
_OPTIONS = {
    "output_flag": False,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-10,
    "mip_rel_gap": 1e-9,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """An optimum."""

    objective: float
    values: Floats
    """One for each column."""
    prices: Floats
    """For each row, how much the optimum improves as its bounds rise by one. Meaningless with integer columns."""
    exact: Numbers | None = None
    """The values in fractions, which keep to every row exactly."""


class Program:
    """Columns and rows are added in blocks, and known by the positions that come back."""

    def __init__(self, context: Context, activity: str, unit: float = 1.0) -> None:
        self.context, self.activity = context, activity
        self.unit = unit
        """HiGHS sees all values in multiples of this, and an integer column is a whole multiple of it."""
        self.options: dict[str, Any] = {}
        """For HiGHS, over the usual ones."""
        self.column_count = self.row_count = 0
        self._columns = [(np.zeros(0), np.zeros(0))]
        self._rows = [(_filled(0, 0, object), _filled(0, 0, object))]
        self._entries = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))]
        self._integer: list[Indices] = []

    def add_columns(
        self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = INF, *, integer: bool = False
    ) -> Indices:
        self._columns.append((_filled(lower, count), _filled(upper, count)))
        self.column_count += count
        columns = np.arange(self.column_count - count, self.column_count)
        if integer:
            self.mark_integer(columns)
        return columns

    def mark_integer(self, columns: Indices) -> None:
        self._integer += [columns] if len(columns) else []

    def add_rows(self, count: int, lower: ArrayLike = -INF, upper: ArrayLike = INF) -> Indices:
        """Empty rows, for `add_entries` to fill. Their bounds may be exact numbers."""
        self._rows.append((_filled(lower, count, object), _filled(upper, count, object)))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """The three are broadcast against each other. Entries in one spot add up."""
        row, column, value = (part.ravel() for part in np.broadcast_arrays(rows, columns, values))
        self._entries.append((row.astype(np.int64), column.astype(np.int64), value.astype(np.float64)))

    def maximise(self, columns: ArrayLike, weights: ArrayLike = 1.0, *, exact_from: float = INF) -> Outcome | None:
        """None where the rows contradict each other. An unbounded program is refused.

        An optimum of `exact_from` or more is made exact. That takes whole entries, exact bounds on the rows, and
        none on the columns.
        """
        column, weight = (part.ravel() for part in np.broadcast_arrays(columns, weights))
        gain = np.bincount(column.astype(np.int64), weight, minlength=self.column_count).astype(np.float64)
        lower, upper = map(np.concatenate, zip(*self._rows, strict=True))
        if not self.column_count:
            empty = Outcome(0.0, gain, np.zeros(self.row_count), Numbers.of([]))
            return empty if ((lower <= 0) & (upper >= 0)).all() else None
        sizes = np.abs(gain[gain != 0])
        gain_unit = float(np.sqrt(sizes.min() * sizes.max())) if len(sizes) else 1.0
        row, column, entry = self._matrix()
        highs = self._loaded(-gain / gain_unit, lower, upper, row, column, entry)
        if not self._reaches_optimum(highs):
            return None
        values, exact = np.array(highs.getSolution().col_value) * self.unit, None
        if gain @ values >= exact_from:
            entries = row, column, entry.astype(np.int64)
            if (exact := exact_optimum(highs, entries, lower, upper, lambda: self._reaches_optimum(highs))) is None:
                return None
            values = exact.floats()
        return Outcome(float(gain @ values), values, -np.array(highs.getSolution().row_dual) * gain_unit, exact)

    def minimise(self, columns: ArrayLike, weights: ArrayLike = 1.0, *, exactly: bool = False) -> Outcome | None:
        outcome = self.maximise(columns, -np.asarray(weights, dtype=np.float64), exact_from=-INF if exactly else INF)
        return outcome and replace(outcome, objective=-outcome.objective)

    def _loaded(
        self, cost: Floats, least: Integers, most: Integers, row: Indices, column: Indices, value: Floats
    ) -> Any:
        import highspy

        large = self.column_count > _SIMPLEX_COLUMNS and not self._integer
        highs = new_highs(({"solver": "ipm"} if large else {}) | self.options)
        lower, upper = (np.concatenate(part) / self.unit for part in zip(*self._columns, strict=True))
        row_lower, row_upper = (side.astype(np.float64) / self.unit for side in (least, most))
        integer = np.zeros(self.column_count, dtype=np.int32)
        for columns in self._integer:
            integer[columns] = 1
        matrix = np.searchsorted(column, np.arange(self.column_count)).astype(np.int32), row.astype(np.int32), value
        sizes = self.column_count, self.row_count, len(value)
        form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
        status = highs.passModel(*sizes, *form, cost, lower, upper, row_lower, row_upper, *matrix, integer)
        if status == highspy.HighsStatus.kError:
            raise badly_scaled("HiGHS cannot take the numbers of this program")
        return highs

    def _matrix(self) -> tuple[Indices, Indices, Floats]:
        """The rows, columns and values of the entries that are not 0, by column."""
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        height = max(self.row_count, 1)
        spots, spot = np.unique(column * height + row, return_inverse=True)
        value = np.bincount(spot, value, minlength=len(spots)).astype(np.float64)
        column, row = np.divmod(spots[value != 0], height)
        return row, column, value[value != 0]

    def _reaches_optimum(self, highs: Any) -> bool:
        instant = self.column_count <= _INSTANT_COLUMNS and not self._integer
        return reaches_optimum(highs, self.context, self.activity, is_instant=instant)


def new_highs(options: dict[str, Any]) -> Any:
    """With these options over the usual ones."""
    import highspy

    highs: Any = highspy.Highs()
    for name, setting in (_OPTIONS | options).items():
        highs.setOptionValue(name, setting)
    return highs


def reaches_optimum(highs: Any, context: Context, activity: str, *, is_instant: bool) -> bool:
    """False where the rows contradict each other."""
    run = highs.run if is_instant else lambda: run_interruptibly(highs, context, activity)
    run()
    if highs.getModelStatus().name not in ("kOptimal", "kInfeasible", "kUnbounded"):
        # The plain simplex method tells unbounded from infeasible, and copes with more.
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("solver", "choose")
        run()
    status = highs.getModelStatus()
    if status.name == "kUnbounded":
        raise refusal(
            "the answer is unbounded: nothing limits the flow from a source to a sink",
            "give an arc on the way a finite `capacity`, or a terminal a `limit` or a `rate`",
        )
    if status.name == "kMemoryLimit":
        raise MemoryError
    if status.name not in ("kOptimal", "kInfeasible"):
        raise badly_scaled(f"HiGHS could not solve the program ({highs.modelStatusToString(status)})")
    return bool(status.name == "kOptimal")


def run_interruptibly(highs: Any, context: Context, activity: str) -> None:
    """HiGHS works in a thread of its own, so that this one can report progress and hear Ctrl-C."""
    if not highs.HandleUserInterrupt:  # Each assignment would add one more callback.
        highs.HandleUserInterrupt = True
    finished = threading.Event()
    errors: list[Exception] = []

    def work() -> None:
        try:
            highs.run()
        except Exception as error:
            errors.append(error)
        finally:
            highs.resetGlobalScheduler(False)  # On Windows, a thread that ends with its scheduler alive can deadlock.
            finished.set()

    started = time.monotonic()
    threading.Thread(target=work, daemon=True).start()
    try:
        context.progress(activity, None)
        while not finished.wait(0.2):
            context.progress(f"{activity}, for {time.monotonic() - started:.0f} s", None)
    except BaseException:
        highs.cancelSolve()
        finished.wait(2)
        raise
    if errors:
        raise errors[0]


def _filled(values: ArrayLike, count: int, kind: type = np.float64) -> Any:
    return np.broadcast_to(np.asarray(values, dtype=kind), count)
