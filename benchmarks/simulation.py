"""The cellular automaton: compiled against plain, and the time of a round against the people and the cells.
The queues: a run on a city, against its earliest arrival flow.

python -m benchmarks.simulation

Compares CPU times, each the best of three. Exits with 1 on a miss.
"""

import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from benchmarks import instances
from flowdsl.buildings.simulation import Simulation
from flowdsl.compiler import compile_program, read_source
from flowdsl.model import Context, Query, Source
from flowdsl.runtime.answering import answer_query
from flowdsl.runtime.assignments import plan_of

TOWER = Path(__file__).parent.parent / "examples/tower.flow"
LEAST_SPEED_UP = 50
MOST_SPREAD = 2
"""Of the time for one person in one round, over all crowds and halls."""
MOST_SLOWER = 10
"""A whole `simulate` on a network, with its bound and checks, over `earliest_arrival` with its routes and checks."""
CITIES = ("kotka-map", "sketch", "chicago")
HALLS = ((100, 250), (100, 1000), (100, 4000), (300, 1000))


def hall(side, people):
    """A square whose left wall is one exit."""
    rows = "\n".join(["A" + "." * side] * side)
    return compile_program([Source("hall.flow", f'step 1s\nfloorplan hall people={people} """\n{rows}\n"""')]).model


def seconds_a_turn(model, runs, *, compiled):
    simulation, times = Simulation(model, Query("simulate", {"runs": runs}), compiled=compiled), []
    for _ in range(3):
        simulation.automaton.turns, started = 0, time.process_time()
        simulation.arrivals(Context())
        times.append((time.process_time() - started) / simulation.automaton.turns)
    return min(times)


def timed(model, query):
    times = []
    for _ in range(3):
        started = time.process_time()
        answer = answer_query("timed", model, query, {}, Context())
        times.append(time.process_time() - started)
    return answer, min(times)


def slowest_queues(name, path):
    model = compile_program([read_source(path)]).model
    best, base = timed(model, Query("earliest_arrival"))
    plan, ratios = plan_of(model, best), []
    print(f"{name}: earliest_arrival ends at step {best.solution.horizon:,}, in {base:.2f} s")
    for label, query in {
        "unplanned": Query("simulate"),
        "reactive": Query("simulate", {"routing": "reactive"}),
        "planned": Query("simulate", {"follow": "best"}, plan=plan),
        "70% comply": Query("simulate", {"follow": "best", "compliance": Fraction(7, 10), "runs": 1}, plan=plan),
    }.items():
        answer, seconds = timed(model, query)
        ratios.append(seconds / base)
        print(f"  {label}: step {answer.solution.horizon:,}, in {seconds:.2f} s, {ratios[-1]:.1f} times as long")
    return max(ratios)


def queues_are_slow():
    with tempfile.TemporaryDirectory() as scratch:
        paths = {"grid": instances.city(Path(scratch), side=40, people=100)}
        paths |= {name: path for name in CITIES if (path := instances.reference_path(name)).exists()}
        return max(slowest_queues(name, path) for name, path in paths.items()) > MOST_SLOWER


def automaton_is_slow():
    tower = compile_program([read_source(TOWER)]).model
    plain, compiled = seconds_a_turn(tower, 1, compiled=False), seconds_a_turn(tower, 5, compiled=True)
    print(f"tower: {plain * 1e9:.0f} ns plain, {compiled * 1e9:.1f} ns compiled, {plain / compiled:.0f} times faster")
    times = [seconds_a_turn(hall(side, people), 2, compiled=True) for side, people in HALLS]
    for (side, people), seconds in zip(HALLS, times, strict=True):
        print(f"{side * side:,} cells, {people:,} people: {seconds * 1e9:.0f} ns for a person in a round")
    return plain / compiled < LEAST_SPEED_UP or max(times) > MOST_SPREAD * min(times)


if __name__ == "__main__":
    sys.exit(automaton_is_slow() | queues_are_slow())
