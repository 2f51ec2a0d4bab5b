"""Times `max_flow` with unlimited terminals beside LEMON's network simplex on the same static circulation.

python -m benchmarks.static

Our time is all of `solve`, from choosing the method to the rates and the cut. LEMON's is its solve alone, on a graph
that is already built. Each is the best of five, in CPU time, and both must give the same value. The horizon is six
hours in steps of 6 s. Without the road networks, it runs on a generated grid.
"""

import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pylmcf.pylmcf_cpp import CGraph

from flowdsl.compiler import compile_program, read_source
from flowdsl.model import Context, Query
from flowdsl.model.numbers import ratio, total
from flowdsl.solvers import solve
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.static.network import static_network
from flowdsl.solvers.reductions.node_splitting import split_nodes

TNTP = Path(__file__).resolve().parents[2] / "shared" / "data" / "tntp"
NETWORKS = {
    "Sydney": TNTP / "Sydney" / "Sydney_net.tntp",
    "Chicago regional": TNTP / "chicago-regional" / "ChicagoRegional_net.tntp",
}
STEP, HORIZON = "6s", 3600
RUNS = 5
HEADER = ("network", "`max_flow`", "flowdsl, ms", "LEMON, ms", "LEMON / flowdsl (bar: at least 1)")


def generated_network(folder, side=110, zones=1200):
    """A TNTP file of a street grid, with zones that are joined to random crossings."""
    draw = random.Random(1)
    crossing = {(x, y): zones + 1 + x * side + y for x in range(side) for y in range(side)}
    homes = dict(enumerate(draw.sample(sorted(crossing), zones), start=1))
    roads = [(zone, crossing[home], 9000, 0.5) for zone, home in homes.items()]
    for (x, y), node in crossing.items():
        ends = [crossing[end] for end in ((x + 1, y), (x, y + 1)) if end in crossing]
        roads += [(node, end, 600 * draw.randint(1, 6), draw.randint(2, 15) / 10) for end in ends]
    links = [f"{a} {b} {rate} {time} {time} ;" for u, v, rate, time in roads for a, b in ((u, v), (v, u))]
    header = [f"<FIRST THRU NODE> {zones + 1}", f"<NUMBER OF LINKS> {len(links)}", "<END OF METADATA>"]
    places = [*homes.items(), *((node, place) for place, node in crossing.items())]
    (folder / "grid_node.tntp").write_text("node x y\n" + "".join(f"{node} {x} {y}\n" for node, (x, y) in places))
    (folder / "grid_net.tntp").write_text("\n".join([*header, *links, ""]))
    return folder / "grid_net.tntp"


def load(folder, network, sources=(), sinks=()):
    lines = [f"step {STEP}", f'load network from "{network.as_posix()}"']
    lines += [*(f"source {zone}" for zone in sources), *(f"sink {zone}" for zone in sinks)]
    (folder / "model.flow").write_text("\n".join([*lines, ""]))
    return compile_program([read_source(folder / "model.flow")]).model


def cases(nodes):
    """The sources and the sinks of each case."""
    rows = np.flatnonzero(~nodes.through)
    zones = sorted((nodes.name[row] for row in rows), key=int)
    from_west = [nodes.name[row] for row in rows[np.argsort(nodes.x[rows], kind="stable")]]
    drawn, third = random.Random(1).sample(zones, 200), len(zones) // 3
    return {
        "first zone to last": (zones[:1], zones[-1:]),
        "100 random zones to 100": (drawn[:100], drawn[100:]),
        "western third to eastern": (from_west[:third], from_west[-third:]),
    }


def flowdsl_run(model):
    """Seconds and the value."""
    started = time.process_time()
    solution = solve(model, Query("max_flow", {"T": HORIZON}), Context())
    return time.process_time() - started, solution.value


def lemon_run(static):
    """Seconds and the value. The graph is new each time, as LEMON would else start from its last answer.

    pylmcf refuses negative costs, so the arc back from the sink is turned round: it starts full, and what does not
    cross the network takes it at the cost `T + 1`.
    """
    plenty = total(static.capacity[static.capacity != UNLIMITED])
    tail, head = np.append(static.tail, static.source), np.append(static.head, static.sink)
    capacity, cost = np.append(static.capacity, UNLIMITED), np.append(static.cost, HORIZON + 1)
    supply = np.zeros(static.node_count, dtype=np.int64)
    supply[[static.source, static.sink]] = plenty, -plenty
    order = np.lexsort((head, tail))
    graph = CGraph(static.node_count, tail[order], head[order])
    graph.set_node_supply(supply)
    graph.set_edge_capacities(np.where(capacity == UNLIMITED, plenty, capacity)[order])
    graph.set_edge_costs(cost[order])
    started = time.process_time()
    graph.solve()
    return time.process_time() - started, ratio(plenty * (HORIZON + 1) - graph.total_cost(), static.scale)


def measure(network, case, model):
    static = static_network(split_nodes(model), HORIZON)
    flowdsl_run(model)  # loads the compiled kernels
    ours, lemons = zip(*((flowdsl_run(model), lemon_run(static)) for _ in range(RUNS)), strict=True)
    if len({value for _, value in ours + lemons}) > 1:
        sys.exit(f"{network}, {case}: flowdsl's value is {ours[0][1]}, and LEMON's {lemons[0][1]}")
    seconds, lemon_seconds = min(ours)[0], min(lemons)[0]
    return network, case, f"{1000 * seconds:.0f}", f"{1000 * lemon_seconds:.0f}", f"{lemon_seconds / seconds:.2f}"


def models():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        present = {network: path for network, path in NETWORKS.items() if path.exists()}
        for network, path in (present or {"generated grid": generated_network(folder)}).items():
            for case, terminals in cases(load(folder, path).nodes).items():
                yield network, case, load(folder, path, *terminals)


def rows():
    return [measure(*instance) for instance in models()]


def main():
    for row in (HEADER, ["---"] * len(HEADER), *rows()):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
