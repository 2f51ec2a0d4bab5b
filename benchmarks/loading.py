"""Times loading and compiling beside a plain Python loop, and at ten times the size.

python -m benchmarks.loading [NET.tntp]

All times are CPU times, the least of three runs that take turns. It exits with 1 if a ratio misses its bar.
"""

import csv
import gc
import math
import random
import sys
import tempfile
import time
from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from pathlib import Path
from unittest import mock

import flowdsl
from benchmarks.instances import SHARED
from flowdsl.compiler import compile_program
from flowdsl.model import Source

SYDNEY = SHARED / "data" / "tntp" / "Sydney" / "Sydney_net.tntp"
STEP_SECONDS = 10
RUNS = 3
CHECKS = (
    "loading.overlooked.overlooked",
    "declarations.statements.slips",
    "loading.networks.NetworkLoad._doubts",
)


def plain_loop(path):
    """Each link's ends, its capacity a step, and its time in whole steps."""
    per_step, steps_a_minute = Fraction(STEP_SECONDS, 3600), Fraction(60, STEP_SECONDS)
    with open(path, newline="") as file:
        return [
            (row[1], row[2], Fraction(row[3]) * per_step, math.ceil(Fraction(row[5]) * steps_a_minute))
            for row in csv.reader(file, delimiter="\t")
            if len(row) > 5 and row[1].isdigit()
        ]


def compiled(text):
    return compile_program([Source("<benchmark>", text)]).model


def loading(kind, path, attributes=""):
    return partial(compiled, f'step {STEP_SECONDS}s\nload {kind} from "{path.as_posix()}" {attributes}')


def stored(path):
    with flowdsl.connect() as session:
        session.run(f'step {STEP_SECONDS}s\nload network from "{path.as_posix()}"\nsource 10\nsink 900')


def without(work, *functions):
    """The work, with these functions giving nothing."""

    def run():
        with ExitStack() as stack:
            for function in functions:
                stack.enter_context(mock.patch(f"flowdsl.compiler.{function}", return_value={}))
            work()

    return run


def links(count):
    """A ring with chords: tail, head, capacity an hour, and minutes."""
    chance, nodes = random.Random(count), count // 2
    for link in range(count):
        tail = link % nodes
        head = (tail + (1 if link < nodes else chance.randrange(2, 50))) % nodes
        yield tail + 1, head + 1, chance.randrange(600, 6000, 60), chance.randrange(1, 500) / 100


def write_tntp(folder, count):
    path = folder / f"ring{count}_net.tntp"
    header = "<END OF METADATA>\n~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;\n"
    path.write_text(header + "".join(f"\t{a}\t{b}\t{rate}\t{t}\t{t}\t;\n" for a, b, rate, t in links(count)))
    return path


def csv_loading(folder, count):
    path = folder / f"ring{count}.csv"
    path.write_text("tail,head,hourly,minutes\n" + "".join(f"{a},{b},{rate},{t}\n" for a, b, rate, t in links(count)))
    return loading("arcs", path, "capacity=hourly / h transit=minutes * min")


def statements(count):
    arcs = (f"arc {a} -> {b} capacity={rate} transit={math.ceil(t)}\n" for a, b, rate, t in links(count))
    return partial(compiled, "".join(arcs))


def seconds(work, repeats=1):
    gc.collect()
    started = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - started) / repeats


def compare(title, work, base, bar, repeats=1):
    """A small base is repeated to last as long as the work: a short run more easily finds a quiet moment."""
    times, base_times = zip(*((seconds(work), seconds(base, repeats)) for _ in range(RUNS)), strict=True)
    ratio = min(times) / min(base_times)
    print(f"| {title} | {min(times):.2f} | {min(base_times):.3f} | {ratio:.2f} | {bar} |", flush=True)
    return ratio <= bar


def main(folder, path):
    path = path or (SYDNEY if SYDNEY.exists() else write_tntp(folder, 75_379))
    arcs, expected = loading("network", path)().arcs, plain_loop(path)
    if list(zip(arcs.capacity, arcs.transit, strict=True)) != [link[2:] for link in expected]:
        sys.exit(f"{path.name}: flowdsl and the plain loop differ in a capacity or a transit time")
    title = f"{path.name}, {len(expected):,} links / the plain loop"
    del arcs, expected
    print("| measured / compared with | s | compared with, s | ratio | bar |\n|---|---|---|---|---|")
    held = [compare(title, loading("network", path), partial(plain_loop, path), 3)]
    whole = partial(stored, path)
    for title, functions, bar in (
        ("the checks for misreads", CHECKS, 1.1),
        ("properties", ["loading.columns.TableLoad.properties"], 1.33),
    ):
        held.append(
            compare(f"loading and storing it / the same without {title}", whole, without(whole, *functions), bar)
        )
    for title, prepare, count in (
        ("TNTP rows", lambda count: loading("network", write_tntp(folder, count)), 10_000),
        ("CSV rows", partial(csv_loading, folder), 10_000),
        ("`arc` statements", statements, 2_000),
    ):
        held.append(compare(f"{10 * count:,} / {count:,} {title}", prepare(10 * count), prepare(count), 12, 10))
    return all(held)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch), Path(sys.argv[1]) if sys.argv[1:] else None))
