"""The quickest transshipment of Sioux Falls with its full trips table, at 3-minute steps.

python -m benchmarks.commodities [FOLDER]

FOLDER holds the TNTP files. Times are CPU times. The whole of `column_generation`, with its search for the horizon,
must be 5 times faster than HiGHS alone is on the plain programs of `linear_program`. Building those must take less time
than HiGHS does. Both answers are verified, and it exits with 1 if they differ or a bar is missed.
"""

import sys
import time
from pathlib import Path
from unittest.mock import patch

from benchmarks.instances import SHARED
from flowdsl.compiler import compile_program
from flowdsl.model import Context, Query, Source
from flowdsl.solvers import add_routes, solve
from flowdsl.solvers.engines.programs.highs import Program
from flowdsl.verify import verify

HEADER = ("Sioux Falls, 24 commodities", "horizon", "CPU time, s", "over `column_generation`")
BAR = 5
TNTP = SHARED / "data" / "tntp" / "SiouxFalls"
MODEL = """
step 3min
load network from "{folder}/SiouxFalls_net.tntp" transit=free_flow_time * 0.01h
load commodities from "{folder}/SiouxFalls_trips.tntp"
"""


def timed(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def solved(model, method):
    """The verified answer, the solver's seconds, and those of HiGHS on the plain program of each horizon."""
    query, run, by_horizon = Query("quickest_transshipment", {"method": method}), Program._reaches_optimum, {}

    def watched(program, highs):
        reached, seconds = timed(run, program, highs)
        by_horizon[program.horizon] = by_horizon.get(program.horizon, 0) + seconds
        return reached

    with patch.object(Program, "_reaches_optimum", watched):
        solution, seconds = timed(solve, model, query, Context())
    verify(model, query, add_routes(model, query, solution, Context()))
    return solution, seconds, by_horizon


def rows(folder=TNTP):
    if not (folder / "SiouxFalls_trips.tntp").exists():
        return
    model = compile_program([Source("sioux_falls.flow", MODEL.format(folder=folder.resolve().as_posix()))]).model
    paths, ours, _ = solved(model, "column_generation")
    plain, whole, by_horizon = solved(model, "linear_program")
    if (paths.horizon, paths.value) != (plain.horizon, plain.value):
        sys.exit(f"the answers disagree: the horizon is {paths.horizon}, against {plain.horizon}")
    for title, seconds in {
        "`column_generation`": ours,
        "`linear_program`": whole,
        "HiGHS alone, on its plain programs": sum(by_horizon.values()),
        "HiGHS alone, on the plain program of that one horizon": by_horizon[plain.horizon],
    }.items():
        yield title, plain.horizon, f"{seconds:.2f}", f"{seconds / ours:.1f}"


def main(folder):
    if not (table := list(rows(folder))):
        print(f"skipped: no Sioux Falls in {folder}")
        return 0
    for row in (HEADER, *table):
        print(*row, sep=" | ")
    _, whole, highs, _ = (float(row[-1]) for row in table)
    return int(highs < BAR or whole >= 2 * highs)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else TNTP))
