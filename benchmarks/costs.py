"""Times `min_cost` beside LEMON's cost scaling and network simplex on the pruned time expansion.

python -m benchmarks.costs [INSTANCE ...]

Our time is all of `solve`, with building the expansion. LEMON's is its solve alone, on an expansion without waiting
arcs. Its network simplex is stopped once it has taken as long as its cost scaling. Times are CPU times, and the costs
must be equal. Without the shared evacuations, it runs on a generated city.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import instances
from benchmarks.expansion import static_network
from benchmarks.processes import module
from flowdsl.compiler import compile_program, read_source
from flowdsl.model import Assurance, Context, Numbers, Query
from flowdsl.solvers import add_routes, solve
from flowdsl.verify import verify

HORIZONS = {"sketch": 520, "philadelphia-wide": 85, "padang": 340}
DEAREST, LIMIT = 10_000, 900
HEADER = (
    "instance",
    "T",
    "costs",
    "flowdsl, s",
    "routes and verifying, s",
    "cost scaling, s",
    "network simplex, s",
    "faster of LEMON / flowdsl",
)


def priced(model):
    """The model with each kind of costs."""
    drawn = Numbers.over(np.random.default_rng(1).integers(1, DEAREST + 1, len(model.arcs)))
    for kind, cost in {"transit": model.arcs.transit, f"random up to {DEAREST:,}": drawn}.items():
        yield kind, replace(model, arcs=replace(model.arcs, cost=cost))


def flowdsl_run(model, horizon):
    """Seconds to solve, seconds for the routes and the proof, and the cost."""
    query, started = Query("min_cost", {"T": horizon}), time.process_time()
    solution = solve(model, query, Context())
    solved = time.process_time()
    proof = verify(model, query, add_routes(model, query, solution, Context()))
    if proof.assurance != Assurance.PROVED:
        sys.exit(f"{model.name}: the answer is only {proof.assurance}")
    return solved - started, time.process_time() - solved, proof.cost


def measure(name, horizon, kind, model, folder):
    seconds, afterwards, cost = flowdsl_run(model, horizon)
    network = static_network(model, horizon, by_arc_costs=True)
    if int(network["cost"].max()) * len(network["supply"]) >= 2**30:  # LEMON's potentials have the columns' width
        network = {column: values.astype(np.int64) for column, values in network.items()}
    np.savez(folder / "expansion.npz", **network)
    best, cells = LIMIT, []
    for peer in ("lemon", "lemon-simplex"):
        result = module("peers", peer, folder / "expansion.npz", best)
        if result.get("total_time", cost) != cost:
            sys.exit(f"{name}, {kind}: flowdsl's cost is {cost}, and that of {peer} {result['total_time']}")
        cells.append(f"{result['seconds']:.1f}" if "seconds" in result else f"over {best:.1f}")
        best = max(min(best, result.get("seconds", best)), 0.001)
    return name, horizon, kind, f"{seconds:.1f}", f"{afterwards:.1f}", *cells, f"{best / seconds:.1f}"


def load(path):
    return compile_program([read_source(path)]).model


def rows(names=()):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        city = load(instances.GENERATED["city"](folder / "city"))
        horizon = int(solve(city, Query("earliest_arrival"), Context()).horizon) * 21 // 20
        flowdsl_run(next(priced(city))[1], horizon)  # loads the compiled kernels
        present = [name for name in names or HORIZONS if instances.reference_path(name).exists()]
        cases = [(name, HORIZONS[name], load(instances.reference_path(name))) for name in present]
        for name, steps, model in cases or [("city", horizon, city)]:
            for kind, with_costs in priced(model):
                yield measure(name, steps, kind, with_costs, folder)


def main(names):
    for part in ([HEADER, ["---"] * len(HEADER)], rows(names)):
        for row in part:
            print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
