"""What a simulation found, in sentences."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

from flowdsl.present.text.words import clock, counted, decimal, listed, moment
from flowdsl.runtime import Solved
from flowdsl.transforms.percentiles import band


def simulation_sentences(solved: Solved) -> list[str]:
    result, runs = solved.result, solved.result.tables["simulated_runs"]
    if not result.value:
        return [f"Nobody gets out: {runs[0].stuck:,} are stuck."]
    low, high = band([run.last_arrival for run in runs])
    jammed = [run.stuck for run in runs if run.stuck]
    who = "the last to get out arrives" if jammed else f"all {runs[0].arrived:,} are out"
    sentences = [
        f"In {counted(len(runs), 'run')}, {who} by {_mean_end(solved)} on average, with a 90% band from"
        f" step {low:,} to {high:,}; {_beside_the_flow(solved)}."
    ]
    if jammed:
        sentences.append(f"People are stuck in {counted(len(jammed), 'run')}: up to {max(jammed):,} never get out.")
    counts: Counter[str] = Counter()
    for row in result.tables["simulated_exits"]:
        counts[row.exit] += row.arrived
    if len(counts) > 1:
        shares = [
            f"{decimal(round(Fraction(total, len(runs)), 1))} at `{name}`" for name, total in counts.most_common()
        ]
        sentences.append(f"The exits take {listed(shares)}.")
    return sentences


def simulation_outcome(solved: Solved) -> str:
    return f"{decimal(solved.result.value)} out by {_mean_end(solved)} on average"


def _mean_end(solved: Solved) -> str:
    model, runs = solved.model, solved.result.tables["simulated_runs"]
    mean = Fraction(sum(run.last_arrival for run in runs), len(runs))
    seconds = f" ({clock(round(Fraction(mean * model.step_seconds), 1))})" if model.step_seconds else ""
    return f"step {decimal(round(mean, 1))}{seconds}"


def _beside_the_flow(solved: Solved) -> str:
    model, factor, steps = solved.model, solved.result.factor, solved.result.tables["simulated_arrivals"]
    end = next(row.step for row in steps if row.earliest == steps[-1].earliest)
    if factor is not None and factor < 1:
        return f"the earliest arrival flow needs until {moment(end, model)}, as the network is coarser than the cells"
    return f"the earliest arrival bound is {moment(end, model)}"
