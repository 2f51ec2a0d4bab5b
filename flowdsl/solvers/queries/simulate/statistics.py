"""From the arrivals of each run on a network to the curves, the tables and the totals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from flowdsl.model import Context, Flow, Model, Number, Numbers, Query, Rates, Solution, Status, refusal
from flowdsl.model.certificates.composite import Queued, QueueRun
from flowdsl.model.numbers import Integers, ratio
from flowdsl.model.result_tables import SimulatedExit, SimulatedOutcome, SimulatedRun, SimulatedStep, UnplannedStep
from flowdsl.solvers.queries.earliest_arrival.curves import Curve, arrivals_of
from flowdsl.transforms.percentiles import band_ranks
from flowdsl.transforms.simulated_crowd import scenario_of

GUARANTEE = "the mean time of the last arrival, over that of the earliest arrival flow"
_BYTES_A_RECORD = 40
_BYTES_A_ROW = 2000


def check_room(query: Query, context: Context, runs: int, exits: int, horizon: int, people: int = 0) -> None:
    rows = horizon + runs * (1 + exits)
    if runs * (people + horizon) * _BYTES_A_RECORD + rows * _BYTES_A_ROW > context.memory_limit:
        hint = "ask for fewer `runs`, " * (runs > 1) + "use longer steps, or raise --max-memory"
        what = f"{runs:,} runs of {horizon:,} steps" if runs > 1 else f"{horizon:,} simulated steps"
        raise refusal(f"{what} do not fit in memory", hint, query.span_of("runs"))


def solution_of(crowd: Model, query: Query, record: Queued) -> Solution:
    runs, everyone = record.runs, crowd.terminals.at_sources
    bound = _bound(crowd, record.earliest)
    horizon, least = max(map(_end, runs)), int(bound.reaching(bound.final)) if bound.final else 0
    steps = tuple(_steps(runs, bound, max(horizon, least)))
    mean_end = ratio(sum(map(_end, runs)), len(runs))
    outcomes = [
        _outcome(scenario_of(query), [row.mean for row in steps], mean_end, everyone),
        _outcome("bound", [row.earliest for row in steps], least, everyone),
    ]
    tables = {
        "simulated_arrivals": steps,
        "simulated_runs": tuple(_totals(runs, everyone)),
        "simulated_exits": tuple(_exits(crowd, runs)),
    }
    if run := record.unplanned:
        curve = Numbers.over(_curve(run, _end(run)), run.amount.denominator).tolist()
        outcomes.insert(0, _outcome("unplanned", curve, _end(run), everyone))
        tables["unplanned_arrivals"] = tuple(UnplannedStep(*row) for row in enumerate(curve))
    is_comparable = least and steps[-1].mean == bound.final
    return Solution(
        Status.FEASIBLE,
        horizon,
        steps[-1].mean,
        Flow(Rates.empty(), _mean_arrivals(runs, horizon)),
        (record,),
        factor=ratio(mean_end, least) if is_comparable else None,
        guarantee=GUARANTEE if is_comparable else None,
        tables={"simulated_outcomes": tuple(outcomes), **tables},
    )


def _bound(crowd: Model, earliest: Solution) -> Curve:
    """Where sinks fill up, no one flow may be the best at every step. Its table then has the most for each."""
    if rows := earliest.tables.get("arrival_patterns"):
        return Curve.through((row.step, row.possible) for row in rows)
    return arrivals_of(crowd, earliest.flow)


def _end(run: QueueRun) -> int:
    return int(run.step.max(initial=0))


def _curve(run: QueueRun, last: int) -> Integers:
    gains = np.zeros(last + 1, dtype=np.int64)
    np.add.at(gains, run.step, run.amount.numerators)
    return gains.cumsum()


def _steps(runs: Sequence[QueueRun], bound: Curve, last: int) -> Iterator[SimulatedStep]:
    curves, grains = np.array([_curve(run, last) for run in runs]), runs[0].amount.denominator
    low, high = np.sort(curves, axis=0)[list(band_ranks(len(runs)))].tolist()
    for step, total in enumerate(curves.sum(axis=0, dtype=object).tolist()):
        mean = ratio(total, grains * len(runs))
        yield SimulatedStep(step, mean, low[step] // grains, -(-high[step] // grains), bound.at(step))


def _outcome(scenario: str, curve: Sequence[Number], end: Number, everyone: Number) -> SimulatedOutcome:
    def reaching(share: Fraction) -> int | None:
        wanted = share * everyone
        return next((step for step, arrived in enumerate(curve) if arrived >= wanted), None)

    half, most = reaching(Fraction(1, 2)), reaching(Fraction(9, 10))
    return SimulatedOutcome(scenario, curve[-1], everyone - curve[-1], half, most, end)


def _totals(runs: Sequence[QueueRun], everyone: Number) -> Iterator[SimulatedRun]:
    for number, run in enumerate(runs, 1):
        arrived = run.amount.sum()
        yield SimulatedRun(number, _end(run), int(arrived // 1), -int((arrived - everyone) // 1))


def _exits(crowd: Model, runs: Sequence[QueueRun]) -> Iterator[SimulatedExit]:
    """The running total over the exits is rounded down, so that they add up to the run's."""
    for number, run in enumerate(runs, 1):
        total, grains = 0, run.amount.denominator
        for sink in np.flatnonzero(~crowd.terminals.is_source).tolist():
            own = run.sink == sink
            before, total = total, total + int(run.amount.numerators[own].sum())
            last = int(run.step[own].max()) if total > before else None
            yield SimulatedExit(number, crowd.terminals.name[sink], total // grains - before // grains, last)


def _mean_arrivals(runs: Sequence[QueueRun], horizon: int) -> Rates:
    keys, row = np.unique(np.concatenate([run.sink * (horizon + 1) + run.step for run in runs]), return_inverse=True)
    totals = np.zeros(len(keys), dtype=object)
    np.add.at(totals, row, np.concatenate([run.amount.numerators for run in runs]).astype(object))
    sink, step = np.divmod(keys, horizon + 1)
    rate = Numbers.over(totals, runs[0].amount.denominator * len(runs))
    return Rates(sink, np.zeros_like(sink), Numbers.over(step), Numbers.over(step + 1), rate)
