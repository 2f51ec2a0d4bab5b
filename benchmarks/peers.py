"""Times one peer on a file from `benchmarks.expansion`, and prints its seconds and its answer as JSON.

python -m benchmarks.peers PEER EXPANSION.npz LIMIT

It imports only numpy and that peer. LIMIT CPU seconds into the solve, SIGPROF ends the process.
"""

import json
import signal
import sys
import time
from functools import partial

import numpy as np


def lemon(network, simplex=False):
    from pylmcf.pylmcf_cpp import lmcf, lmcf_cost_scaling

    columns = [network[name] for name in ("supply", "tail", "head", "capacity", "cost")]

    def answer(flow):
        used = np.flatnonzero(flow)
        return {"total_time": int(np.dot(flow[used].astype(np.int64), columns[-1][used]))}

    return lambda: (lmcf if simplex else lmcf_cost_scaling)(*columns), answer


def ortools(network):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver, supply = SimpleMinCostFlow(), network["supply"]
    solver.add_arcs_with_capacity_and_unit_cost(*(network[name] for name in ("tail", "head", "capacity", "cost")))
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    return solver.solve, lambda status: {"total_time": solver.optimal_cost() if status == solver.OPTIMAL else None}


def maximum_flow(network, backwards=False):
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver, supply = SimpleMaxFlow(), network["supply"]
    givers, (sink,), source = np.flatnonzero(supply > 0), np.flatnonzero(supply < 0), len(supply)
    way = slice(None, None, -1 if backwards else 1)
    solver.add_arcs_with_capacity(*(network["tail"], network["head"])[way], network["capacity"])
    solver.add_arcs_with_capacity(*(np.full(len(givers), source), givers)[way], supply[givers])
    return lambda: solver.solve(*(source, sink)[way]), lambda status: {"amount": solver.optimal_flow()}


def networkx(network):
    import networkx as nx

    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(network["supply"].tolist()))
    rows = zip(*(network[name].tolist() for name in ("tail", "head", "capacity", "cost")), strict=True)
    graph.add_edges_from((tail, head, {"capacity": capacity, "weight": cost}) for tail, head, capacity, cost in rows)
    return lambda: nx.network_simplex(graph), lambda result: {"total_time": result[0]}


PEERS = {
    "lemon": lemon,
    "lemon-simplex": partial(lemon, simplex=True),
    "ortools": ortools,
    "maximum-flow": maximum_flow,
    "maximum-flow-backwards": partial(maximum_flow, backwards=True),
    "networkx": networkx,
}
"""Each loads the network, and returns the call that is timed and a function that reads the answer from its result."""


def main(peer, path, limit):
    with np.load(path) as network:
        solve, answer = PEERS[peer](network)
    signal.setitimer(signal.ITIMER_PROF, float(limit))
    started = time.thread_time()  # Each peer has one thread, and the timer makes the process's clock coarse.
    result = solve()
    seconds = time.thread_time() - started
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(json.dumps({"seconds": seconds, **answer(result)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
