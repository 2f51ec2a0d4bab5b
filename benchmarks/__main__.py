"""Times flowdsl beside its peers, checks that the answers agree, and writes the tables of docs/benchmarks.md.

Exits with 1 if answers differ or a measurement fails. A missed bar is reported in the tables.
"""

import argparse
import json
import os
import platform
import re
import sys
import tempfile
from datetime import date
from functools import partial
from importlib import metadata
from pathlib import Path

from benchmarks import instances, page
from benchmarks.processes import FLOWDSL_RUN, ROOT, Failed, command, module, run

OWN_TABLES = ("static", "sweep", "traffic", "cliffs", "commodities", "costs")
PARTS = ("start", "solver", "command", "waiting-none", *OWN_TABLES, *page.PEERS)
PACKAGES = ("flowdsl", "numpy", "numba", "duckdb", "pylmcf", "ortools", "networkx", "eclipse-sumo", "uxsim")
SMALLEST = "town"
FORMS = {"maximum-flow": ("maximum-flow", "maximum-flow-backwards")}
"""Where the best form depends on the instance, each is tried and the fastest counts."""


class Bench:
    """One run. The page and the saved record are true after every measurement."""

    def __init__(self, options, scratch):
        self.options, self.scratch = options, scratch
        self.instances = {name: instances.instance(name, scratch) for name in options.instances}
        self.runs, self.expanded = {name: {} for name in self.instances}, None
        self.record = {"setting": setting(options), "start": {}, "instances": self.runs, "failed": [], "pending": []}

    def run(self):
        self.record["pending"] = [title for title, _ in self.plan()]
        for title, measure in self.plan():
            try:
                print(f"{title}: {json.dumps(measure())}", flush=True)
            except Failed as failure:
                print(f"{title} FAILED: {failure}", file=sys.stderr, flush=True)
                self.record["failed"].append(title)
            self.record["pending"].remove(title)
            self.save()
        return self.record

    def plan(self):
        """Cheap parts come first. The peers' order is settled once our own times are known."""
        only, peers = self.options.only, [peer for peer in page.PEERS if peer in self.options.only]
        if {"start", "command"} & set(only):
            yield "starting", self.start
        own = {"solver": self.solver, "command": self.command, "waiting-none": self.waiting_none}
        for name in self.instances if {*own, *peers} & set(only) else ():
            yield from ((f"{part} on {name}", partial(own[part], name)) for part in own if part in ("solver", *only))
        yield from ((part, partial(self.rows, part)) for part in OWN_TABLES if part in only)
        for name in sorted(self.instances, key=lambda name: self.runs[name].get("solver", {}).get("seconds", 0)):
            for peer in peers:
                if peer != "networkx" or name == SMALLEST:
                    yield f"{peer} on {name}", partial(self.peer, peer, name)

    def save(self):
        for path in (self.options.record, self.options.page):
            path.parent.mkdir(parents=True, exist_ok=True)
        self.options.record.write_text(json.dumps(self.record, indent=1))
        page.write(self.options.page, self.record)

    def start(self):
        run(sys.executable, "-m", "compileall", "-q", "flowdsl")
        for name, words in {
            "imports": (sys.executable, "-c", "import lark, numpy, duckdb; duckdb.connect()"),
            "small model": (*FLOWDSL_RUN, "examples/school.flow"),
            "start-up": (*FLOWDSL_RUN, instances.errand(self.scratch / "errand")),
        }.items():
            run(*words)  # fills the caches of files and kernels
            self.record["start"][name] = command(*words)
        return self.record["start"]

    def solver(self, name):
        instance = self.instances[name]
        return self.keep(name, "solver", module("solving", instance.path), instance.known or {})

    def command(self, name):
        return self.keep(name, "command", command(*FLOWDSL_RUN, self.instances[name].path), {})

    def waiting_none(self, name):
        ours = self.ours(name)
        return self.keep(name, "waiting-none", module("solving", self.instances[name].path, "waiting none"), ours)

    def rows(self, part):
        self.record[part] = module("rows", part)
        return self.record[part]["rows"]

    def peer(self, peer, name):
        ours, path = self.ours(name), self.scratch / "expansion.npz"
        if self.expanded != name:
            self.runs[name]["expansion"] = module("expansion", self.instances[name].path, ours["horizon"], path)
            self.expanded = name
        limit = self.options.limit
        if name != SMALLEST:  # There, every peer is to finish and be compared.
            limit = min(limit, self.options.factor * ours["seconds"])
        best = None
        for form in FORMS.get(peer, [peer]):
            result = {"seconds": limit} | module("peers", form, path, limit)
            compare(result, ours)
            if best is None or result["seconds"] < best["seconds"]:
                best, limit = result, max(result["seconds"], 0.001)
        self.runs[name][peer] = best
        return best

    def ours(self, name):
        if "solver" not in self.runs[name]:
            raise Failed("flowdsl has no answer to compare with")
        return self.runs[name]["solver"]

    def keep(self, name, part, result, expected):
        compare(result, expected)
        self.runs[name][part] = result
        return result


def compare(result, expected):
    for key in ("amount", "horizon", "total_time"):
        if key in result and key in expected and result[key] != expected[key]:
            raise Failed(f"the answers disagree: {key} is {result[key]}, against {expected[key]}")


def setting(options):
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    machine = f"{processor()}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}"
    chosen = f"--factor {options.factor:g} --limit {options.limit:g}"
    return {
        "Machine": f"{machine}; load average {os.getloadavg()[0]:.1f} at the start, on {date.today()}",
        "Versions": ", ".join([f"Python {platform.python_version()}", *map(version, PACKAGES)]),
        "Options": f"`{chosen} --only {' '.join(options.only)} --instances {' '.join(options.instances)}`",
    }


def processor():
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return name[1] if name else platform.machine()


def version(package):
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"no {package}"


def positive(text):
    if not 0 < float(text) < 1e9:
        raise argparse.ArgumentTypeError("must be above 0, and below 1e9")
    return float(text)


def parse(arguments):
    parser, names = argparse.ArgumentParser("python -m benchmarks", description=__doc__), instances.available()
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to measure")
    parser.add_argument("--instances", nargs="+", choices=names, default=names)
    parser.add_argument("--factor", type=positive, default=100, help="stop a peer at this many times our time")
    parser.add_argument("--limit", type=positive, default=900, help="stop a peer after this many seconds")
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "benchmarks.md", help="where the tables go")
    parser.add_argument("--record", type=Path, default=ROOT / "build" / "bench.json", help="where the figures go")
    return parser.parse_args(arguments)


def main(arguments=None):
    options = parse(arguments)
    page.around_tables(options.page)  # refuses a page without markers before the long wait
    with tempfile.TemporaryDirectory() as scratch:
        try:
            record = Bench(options, Path(scratch)).run()
        except KeyboardInterrupt:
            print(f"interrupted: what had finished is in {options.page}", file=sys.stderr)
            return 130
    print(f"\n{page.tables(record)}")
    return int(bool(record["failed"]))


if __name__ == "__main__":
    sys.exit(main())
