"""The quickest transshipment of Sioux Falls with its full trips table, at 3-minute steps.

python -m benchmarks.commodities [FOLDER]

FOLDER holds the TNTP files. Building the programs must take less CPU time than HiGHS does.
"""

import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

from benchmarks.instances import SHARED
from flowdsl.compiler import compile_program
from flowdsl.model import Context, Query, Source
from flowdsl.solvers import add_routes, solve
from flowdsl.solvers.engines.programs.highs import Program
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.verify import verify

TNTP = SHARED / "data" / "tntp" / "SiouxFalls"
MODEL = """
step 3min
load network from "{folder}/SiouxFalls_net.tntp" transit=free_flow_time * 0.01h
load commodities from "{folder}/SiouxFalls_trips.tntp"
"""


def timed(seconds, part, function):
    def run(*arguments, **options):
        started = time.process_time()
        result = function(*arguments, **options)
        seconds[part] += time.process_time() - started
        if part == "HiGHS":
            program = arguments[0]
            print(f"T={program.horizon}: {program.column_count:,} variables, {time.process_time() - started:.2f} s")
        return result

    return run


def main(folder):
    if not (folder / "SiouxFalls_trips.tntp").exists():
        print(f"skipped: no Sioux Falls in {folder}")
        return 0
    model = compile_program([Source("sioux_falls.flow", MODEL.format(folder=folder.resolve().as_posix()))]).model
    query, seconds = Query("quickest_transshipment"), Counter()
    with ExitStack() as patches:
        for part, owner, name in (("HiGHS", Program, "_reaches_optimum"), ("rounding", FlowProgram, "flow")):
            patches.enter_context(patch.object(owner, name, timed(seconds, part, getattr(owner, name))))
        solution = timed(seconds, "building", solve)(model, query, Context())
    seconds["building"] -= seconds["HiGHS"] + seconds["rounding"]  # all else that the solver does
    solution = timed(seconds, "routes", add_routes)(model, query, solution, Context())
    timed(seconds, "verification", verify)(model, query, solution)
    print(f"{len(model.commodities)} commodities: {float(solution.value):,.3f} arrive by step {solution.horizon}")
    print(", ".join(f"{part} {time:.2f} s" for part, time in seconds.items()))
    return int(seconds["building"] >= seconds["HiGHS"])


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else TNTP))
