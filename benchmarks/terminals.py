"""Times `quickest_transshipment` by the number of terminals, with supplies that need about 10,000 steps.

python -m benchmarks.terminals [--cap SECONDS] [--methods NAME ...] [TERMINALS ...]

A third of the terminals are sinks. Every run has a process of its own, and is stopped at the cap. All methods must
find the same horizon, and with 30 terminals `submodular` must beat `time_expanded`.
"""

import argparse
import multiprocessing
import random
import sys
import time

from benchmarks import instances
from flowdsl.compiler import compile_program, read_source
from flowdsl.model import Context, ModelError, Query
from flowdsl.solvers import add_routes, solve
from flowdsl.solvers.horizon_estimates import likely_steps
from flowdsl.verify import verify
from tests.support.builders import arc, build, sink, source

SKETCH = instances.reference_path("sketch")
HORIZON = 10_000
METHODS = ("submodular", "hoppe_tardos", "time_expanded")


def roads():
    """The arcs of the sketch of Chicago, or else of a grid of about its size."""
    if SKETCH.exists():
        model = compile_program([read_source(SKETCH)]).model
        arcs, names = model.arcs, model.nodes.name
        rows = zip(arcs.tail, arcs.head, arcs.capacity, arcs.transit, strict=True)
        return [arc(names[tail], names[head], capacity, transit) for tail, head, capacity, transit in rows]
    return [arc(*road) for road in instances.roads(22)]


def with_terminals(arcs, count):
    draw = random.Random(count)
    places = draw.sample(sorted({row.tail for row in arcs} & {row.head for row in arcs}), count)
    sinks, sources = places[: count // 3], places[count // 3 :]
    shares = [draw.randint(50, 150) for _ in sources]

    def model(factor):
        demands = [sum(shares) * factor // len(sinks)] * len(sinks)
        demands[0] += sum(shares) * factor - sum(demands)
        supplies = [source(place, supply=share * factor) for place, share in zip(sources, shares, strict=True)]
        return build(*arcs, *supplies, *(sink(p, demand=d) for p, d in zip(sinks, demands, strict=True)))

    return model(int(10**9 * HORIZON / likely_steps(model(10**9), Query("quickest_transshipment"))))


def measure(model, method, pipe):
    """Sends the horizon and the solver's CPU seconds, and then those of routes and verification."""
    query = Query("quickest_transshipment", {"method": method})
    solve(model, Query("transshipment", {"T": 20, "method": "time_expanded"}), Context())  # loads the kernels
    pipe.send("ready")
    started = time.process_time()
    try:
        solution = solve(model, query, Context())
    except ModelError as error:
        sys.exit(f"{method}: {error}")
    solved = time.process_time()
    pipe.send((solution.horizon, solved - started))
    verify(model, query, add_routes(model, query, solution, Context()))
    pipe.send(time.process_time() - solved)


def capped(model, method, cap):
    """The horizon and both times, each None where the cap came first."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=measure, args=(model, method, theirs))
    process.start()
    theirs.close()
    ours.recv()  # The cap counts from here.
    horizon, seconds = ours.recv() if ours.poll(cap) else (None, None)
    checking = ours.recv() if horizon is not None and ours.poll(cap) else None
    process.kill()
    process.join()
    return horizon, seconds, checking


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("terminals", nargs="*", type=int, default=[10, 30, 100])
    parser.add_argument("--cap", type=float, default=120, help="seconds by the clock")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options, arcs = parser.parse_args(), roads()
    print("| terminals | method | horizon | solver, s | routes and verification, s |\n|---|---|---|---|---|")
    for count in options.terminals:
        model, runs = with_terminals(arcs, count), {}
        for method in options.methods:
            horizon, *times = runs[method] = capped(model, method, options.cap)
            cells = ["stopped" if seconds is None else f"{seconds:.2f}" for seconds in times]
            print(f"| {count} | `{method}` | {horizon or ''} | {' | '.join(cells)} |", flush=True)
        if len({horizon for horizon, _, _ in runs.values()} - {None}) > 1:
            sys.exit("the methods disagree about the horizon")
        if count == 30 and {"submodular", "time_expanded"} <= runs.keys():
            ours, theirs = runs["submodular"][1], runs["time_expanded"][1]
            if ours is None or (theirs is not None and theirs <= ours):
                sys.exit("`submodular` does not beat `time_expanded`")


if __name__ == "__main__":
    main()
