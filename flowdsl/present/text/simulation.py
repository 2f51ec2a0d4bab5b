"""What a simulation found, in sentences."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

from flowdsl.present.text.simulated_queues import queue_outcome, queue_sentences
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import clock, counted, decimal, listed
from flowdsl.runtime import Solved
from flowdsl.transforms.percentiles import band


def simulation_sentences(solved: Solved, terms: Terms) -> list[str]:
    result, runs = solved.result, solved.result.tables["simulated_runs"]
    if "simulated_outcomes" in result.tables:
        return queue_sentences(solved, terms)
    if not result.value:
        return [f"Nobody gets out: {runs[0].stuck:,} are stuck."]
    low, high = band([run.last_arrival for run in runs])
    jammed = [run.stuck for run in runs if run.stuck]
    who = "the last to get out arrives" if jammed else f"all {terms.amount(runs[0].arrived)} are out"
    spread = f"step {low:,} to {high:,}" if terms.for_author else f"{terms.moment(low)} to {terms.moment(high)}"
    sentences = [
        f"In {counted(len(runs), 'run')}, {who} by {_mean_end(solved, terms)} on average, with a 90% band from"
        f" {spread}; {_beside_the_flow(solved, terms)}."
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


def simulation_outcome(solved: Solved, terms: Terms) -> str:
    if "simulated_outcomes" in solved.result.tables:
        return queue_outcome(solved, terms)
    return f"{decimal(solved.result.value)} out by {_mean_end(solved, terms)} on average"


def _mean_end(solved: Solved, terms: Terms) -> str:
    model, runs = solved.model, solved.result.tables["simulated_runs"]
    mean = Fraction(sum(run.last_arrival for run in runs), len(runs))
    steps = f"step {decimal(round(mean, 1))}"
    if not model.step_seconds:
        return steps
    time = clock(round(Fraction(mean * model.step_seconds), 1))
    return f"{steps} ({time})" if terms.for_author else time


def _beside_the_flow(solved: Solved, terms: Terms) -> str:
    factor, steps = solved.result.factor, solved.result.tables["simulated_arrivals"]
    end = next(row.step for row in steps if row.earliest == steps[-1].earliest)
    if factor is not None and factor < 1:
        return f"the earliest arrival flow needs until {terms.moment(end)}, as the network is coarser than the cells"
    return f"the earliest arrival bound is {terms.moment(end)}"
