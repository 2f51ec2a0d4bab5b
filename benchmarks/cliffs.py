"""Times small models that once took far too long, as whole commands beside a school example.

python -m benchmarks.cliffs [MODEL.flow ...]

Without a model it takes those of ../shared/bench/cliffs, where present, and generated relatives of each kind.
Times are by the clock, the median of a few runs after one that fills the caches. It exits with 1 if one misses the bar.
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from benchmarks.instances import SHARED
from benchmarks.processes import FLOWDSL_RUN, command, run

HEADER = ("model", "method", "assurance", "command, s", "over the school example")
BAR = 8
QUICKEST = "quickest_transshipment"


def grid(query, *, side, sources, supply, commodities=0, decimals=0):
    """A square of two-way streets with three sinks. Capacities with `decimals` are in continuous time."""
    draw, lines = random.Random(f"{query} {side} {sources}"), ["time continuous"] if decimals else []
    nodes = [(x, y) for x in range(side) for y in range(side)]
    for x, y in nodes:
        for to_x, to_y in ((x + 1, y), (x, y + 1)):
            if max(to_x, to_y) < side:
                attributes = f"capacity={draw.uniform(1, 9):.{decimals}f} transit={draw.randint(1, 5)}"
                lines.append(f"arc n{x}_{y} <-> n{to_x}_{to_y} {attributes}")
    for position, (x, y) in enumerate(draw.sample(nodes, 3 + sources)):
        terminal = f"source n{x}_{y} supply={draw.randint(supply, 2 * supply)}" if position >= 3 else f"sink n{x}_{y}"
        lines.append(f"{terminal} commodity=c{position % commodities}" if commodities else terminal)
    return "\n".join([*lines, query, ""])


RELATIVES = {
    "eighty_supplies": grid(QUICKEST, side=10, sources=80, supply=10_000),
    "fifty_supplies_by_a_horizon": grid("max_flow T=12000", side=8, sources=50, supply=10_000),
    "continuous_grid_with_decimals": grid(QUICKEST, side=8, sources=30, supply=100, decimals=3),
    "latest_departure_grid_over_a_day": grid("latest_departure T=86400", side=12, sources=8, supply=250),
    "earliest_departure_grid": grid("max_flow T=1440 departure=earliest", side=12, sources=8, supply=250),
    "three_commodities_over_a_day": grid("transshipment T=86400", side=8, sources=6, supply=200, commodities=3),
}


def measured(path):
    """The first result, and the seconds."""
    result = json.loads(run(*FLOWDSL_RUN, path, "--json").output)["results"][0]
    return result, command(*FLOWDSL_RUN, path)["clock"]


def rows(paths=()):
    with tempfile.TemporaryDirectory() as scratch:
        if not paths:
            for name, text in RELATIVES.items():
                Path(scratch, f"{name}.flow").write_text(text)
            paths = [*sorted((SHARED / "bench" / "cliffs").glob("*.flow")), *sorted(Path(scratch).iterdir())]
        _, school = measured("examples/school.flow")
        for path in paths:
            result, seconds = measured(path)
            yield path.stem, result["method"], result["assurance"], f"{seconds:.2f}", f"{seconds / school:.1f}"


def main(paths):
    print(*HEADER, sep=" | ")
    missed = False
    for row in rows(paths):
        print(*row, sep=" | ", flush=True)
        missed |= float(row[-1]) > BAR
    return int(missed)


if __name__ == "__main__":
    sys.exit(main([Path(name).resolve() for name in sys.argv[1:]]))
