"""The order of the exit assignments in Kappmeier 2015, 3.2.2, and where ours differs: see docs/theory/simulation.md."""

from pathlib import Path
from statistics import mean

import flowdsl

CORRIDORS = Path(__file__).parents[2] / "examples/corridors"


def clearance_times(name):
    """By the nearest exit in the floor field, as in the thesis, then min_cost, earliest_arrival and best_response."""
    with flowdsl.connect() as session:
        session.run_file(CORRIDORS / f"{name}.flow", {"runs": 10})
        results = (session.result(f"by_{method}") for method in ("field", "capacity", "flow", "response"))
        return [mean(run.last_arrival for run in result.tables["simulated_runs"]) for result in results]


def test_with_unequal_exits_the_nearest_is_worst():
    nearest, *others = clearance_times("unequal_exits")
    assert nearest > max(others)


def test_with_a_far_exit_min_cost_is_worst_and_none_beats_earliest_arrival():
    nearest, min_cost, earliest, response = clearance_times("far_exit")
    assert min_cost > nearest == earliest == response


def test_with_obstacles_min_cost_beats_the_nearest_but_unlike_in_the_thesis_not_earliest_arrival():
    nearest, min_cost, earliest, _ = clearance_times("obstacles")
    assert nearest > min_cost > earliest


def test_with_a_shared_bottleneck_earliest_arrival_alone_is_best():
    nearest, min_cost, earliest, response = clearance_times("shared_bottleneck")
    assert earliest < min(nearest, min_cost, response)
