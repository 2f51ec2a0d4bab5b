"""`evacuation_plan` beside `earliest_arrival`: how much later it ends, and how much longer its whole command takes.

python -m benchmarks.plans [INSTANCE ...]

Exits with 1 on a miss.
"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import instances
from benchmarks.processes import FLOWDSL_RUN, command, run

MOST_LATER = {"kotka": 1.04, "padang": 1.08, "sketch": 1.15, "chicago": 1.15, "philadelphia-wide": 1.15, "city": 1.15}
MOST_SLOWER = 30
HEADER = ("instance", "sources", "free horizon", "plan's horizon", "ratio", "free, s", "plan, s", "ratio")
AS_JSON = (*FLOWDSL_RUN, "--json")
LOADS = "".join(f'load {part} from "{{folder}}/{part}.csv"\n' for part in ("arcs", "sources", "sinks"))


def model_file(scratch, folder, query):
    path = scratch / "asked.flow"
    path.write_text(f"{LOADS.format(folder=folder.as_posix())}{query}\n")
    return path


def measure(name, scratch):
    folder = (instances.city(scratch / name, 22, 100) if name == "city" else instances.reference_path(name)).parent
    run(*AS_JSON, model_file(scratch, folder, "evacuation_plan effort=0.001"))  # fills the caches of the kernels
    [free] = json.loads(run(*AS_JSON, model_file(scratch, folder, "earliest_arrival")).output)["results"]
    base = command(*AS_JSON, model_file(scratch, folder, "earliest_arrival"))["clock"]
    finished = run(*AS_JSON, model_file(scratch, folder, "evacuation_plan"))
    [plan] = json.loads(finished.output)["results"]
    assert plan["value"] == free["value"] and plan["assurance"] == "proved", "the plan leaves somebody behind"
    later, slower = plan["horizon"] / free["horizon"], finished.clock / base
    cells = [f"{len(plan['tables']['orders']):,}", f"{free['horizon']:,.0f}", f"{plan['horizon']:,.0f}", f"{later:.3f}"]
    row = (name, *cells, f"{base:.1f}", f"{finished.clock:.1f}", f"{slower:.1f}")
    return row, later > MOST_LATER.get(name, 1.15) or slower > MOST_SLOWER


def main(names):
    names = names or [name for name in MOST_LATER if name == "city" or instances.reference_path(name).exists()]
    print(f"| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|")
    has_missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            row, is_miss = measure(name, Path(scratch))
            print(f"| {' | '.join(map(str, row))} |{' missed' * is_miss}", flush=True)
            has_missed |= is_miss
    return int(has_missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
