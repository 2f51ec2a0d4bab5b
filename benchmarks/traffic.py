"""A town leaves by car, with a plan and without: in flowdsl's own simulation, in SUMO and in UXsim.

python -m benchmarks.traffic [TOWN ...]

SUMO runs what `flowdsl export` writes, with its default cars and drivers and with teleporting off, once for each seed.
UXsim gets the same roads, routes and departures, car by car. Times are CPU times: of SUMO's whole process, of UXsim's
compiled engine alone, and of flowdsl's whole query once its kernels are loaded, which also finds the bound and
verifies. A missed bar is reported in the table.
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from itertools import pairwise, product
from pathlib import Path
from random import Random
from statistics import mean, median
from typing import NamedTuple
from xml.etree import ElementTree

import uxsim

import flowdsl
from benchmarks.instances import SHARED
from benchmarks.maps import write_town
from benchmarks.processes import ROOT
from flowdsl.present.export.sumo.scenario import Scenario

HEADER = ("town", "departure", "by", "arrived", "last, min", "last / horizon", "mean, min", "run, s", "bar")
TOLERANCE = 0.15
SEEDS = (1, 2, 3)
LONGEST = 4
"""A run is stopped after this many horizons."""
SUMO = Path(find_spec("sumo").origin).with_name("bin") / "sumo"
KOTKA = SHARED / "bench" / "kotka-map" / "model.flow"


class Run(NamedTuple):
    """Times of arrival are in seconds."""

    arrived: float
    last: float
    mean: float
    seconds: float


def run_of(arrivals, seconds):
    return Run(len(arrivals), max(arrivals), mean(arrivals), seconds)


def harbour(folder):
    """The town of the examples, with five times the cars and no flood. Two main roads lead out."""
    shutil.copytree(ROOT / "examples" / "town", folder / "town")
    lines = [
        "step 5s rounding=routes",
        'load network from "town/town.osm"',
        'area danger from "town/zone.geojson"',
        'load sources from "town/homes.csv" supply=5 * cars where inside(danger)',
        "sinks outside danger",
    ]
    (folder / "model.flow").write_text("\n".join(lines))
    return folder / "model.flow"


def grid(folder, side=10):
    """Residential streets alone, some of them one-way, with an exit in the middle of each side."""
    write_town(folder / "grid.osm.pbf", side, side)
    draw, middle, last = Random(1), side // 2, side - 1
    exits = [(0, middle), (middle, 0), (last, middle), (middle, last)]
    lines = ["step 5s rounding=routes", 'load network from "grid.osm.pbf"']
    for row, column in product(range(side), repeat=2):
        node = 1 + 4 * side * row + 2 * column
        if (row, column) in exits:
            lines.append(f"sink {node}")
        elif 0 < row < last and 0 < column < last:
            lines.append(f"source {node} supply={draw.randint(10, 80)}")
    (folder / "model.flow").write_text("\n".join(lines))
    return folder / "model.flow"


TOWNS = ({"kotka-map": lambda folder: KOTKA} if KOTKA.exists() else {}) | {"harbour": harbour, "grid": grid}


def by_flowdsl(session, query):
    started = time.process_time()
    result = session.query(query)
    seconds = time.process_time() - started
    total = f"SELECT sum(rate * (t_to - t_from) * (t_from + t_to - 1) / 2) FROM arrivals WHERE result = '{result.name}'"
    steps = session.sql(total).fetchall()[0][0] / result.value
    return Run(float(result.value), float(result.horizon * result.step_seconds), steps * result.step_seconds, seconds)


def by_sumo(configuration, end, seed):
    trips, statistics = configuration.with_name("trips.xml"), configuration.with_name("statistics.xml")
    options = ["--seed", seed, "--end", end, "--tripinfo-output", trips, "--statistic-output", statistics]
    started = sum(os.times()[2:4])
    subprocess.run([SUMO, "-c", configuration, *map(str, options)], check=True, capture_output=True)
    seconds = sum(os.times()[2:4]) - started
    if ElementTree.parse(statistics).find("teleports").get("total") != "0":
        raise SystemExit("SUMO has teleported a vehicle")
    arrivals = [float(trip.get("arrival")) for trip in ElementTree.parse(trips).iter("tripinfo")]
    return run_of(arrivals, seconds)


def by_uxsim(configuration, end):
    world = uxsim.World(deltan=1, tmax=end, random_seed=1, print_mode=0, save_mode=0, cpp=True)
    network, demand = (ElementTree.parse(configuration.with_suffix(suffix)) for suffix in (".net.xml", ".rou.xml"))
    for junction in network.iter("junction"):
        world.addNode(junction.get("id"), float(junction.get("x")), float(junction.get("y")))
    edges = {edge.get("id"): edge for edge in network.iter("edge") if not edge.get("function")}
    for name, edge in edges.items():
        line = [tuple(map(float, point.split(","))) for point in edge.get("shape").split()]
        metres, speed = sum(math.dist(*leg) for leg in pairwise(line)), float(edge[0].get("speed"))
        world.addLink(name, edge.get("from"), edge.get("to"), metres, speed, number_of_lanes=len(edge))
    routes = {route.get("id"): route.get("edges").split() for route in demand.iter("route")}
    cars = []
    for vehicle in demand.iter("vehicle"):
        route, departure = routes[vehicle.get("route")], float(vehicle.get("depart"))
        car = world.addVehicle(edges[route[0]].get("from"), edges[route[-1]].get("to"), departure)
        car.enforce_route(route)
        cars.append(car)
    started = time.process_time()
    world.exec_simulation()
    seconds = time.process_time() - started
    return run_of([car.arrival_time * world.DELTAT for car in cars if car.state == "end"], seconds)


def measure(model, folder):
    """The plan, and the runs by departure and simulator."""
    with flowdsl.connect() as session:
        session.load_model(model)
        session.query("warm = simulate")
        plan = by_flowdsl(session, "orders = evacuation_plan")
        end, runs = math.ceil(LONGEST * plan.last), {}
        for departure, result, follow in (("planned", "orders", "follow=orders"), ("unplanned", None, "")):
            configuration = folder / f"{departure}.sumocfg"
            Scenario(session, result, lambda warning: print(warning.message, file=sys.stderr)).write(configuration, [])
            runs[departure, "flowdsl"] = [by_flowdsl(session, f"{departure} = simulate {follow}")]
            runs[departure, "SUMO"] = [by_sumo(configuration, end, seed) for seed in SEEDS]
            runs[departure, "UXsim"] = [by_uxsim(configuration, end)]
    return plan, runs


def verdicts(plan, planned, unplanned):
    """Of SUMO's runs, by departure. Each bar must hold with every seed."""
    near = all(run.arrived == plan.arrived and abs(run.last / plan.last - 1) <= TOLERANCE for run in planned)
    pairs = zip(planned, unplanned, strict=True)
    sooner = all((-ours.arrived, ours.last) < (-theirs.arrived, theirs.last) for ours, theirs in pairs)
    return {
        ("planned", "SUMO"): f"all, within {TOLERANCE:.0%}: {'holds' if near else '**missed**'}",
        ("unplanned", "SUMO"): f"the plan is sooner: {'holds' if sooner else '**missed**'}",
    }


def cells(plan, runs):
    def span(values, form):
        return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))

    return (
        span([run.arrived for run in runs], ",.0f"),
        span([run.last / 60 for run in runs], ".1f"),
        span([run.last / plan.last for run in runs], ".2f"),
        span([run.mean / 60 for run in runs], ".1f"),
        f"{median(run.seconds for run in runs):.2f}",
    )


def rows(towns=TOWNS):
    for town in towns:
        with tempfile.TemporaryDirectory() as scratch:
            plan, runs = measure(TOWNS[town](Path(scratch)), Path(scratch))
        yield town, "planned", "`evacuation_plan`", *cells(plan, [plan]), ""
        bars = verdicts(plan, runs["planned", "SUMO"], runs["unplanned", "SUMO"])
        for who, own in runs.items():
            yield town, *who, *cells(plan, own), bars.get(who, "")


def main(towns):
    if unknown := set(towns) - TOWNS.keys():
        raise SystemExit(f"there is no town {min(unknown)}: choose from {', '.join(TOWNS)}")
    print(f"| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|")
    for row in rows(towns or TOWNS):
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
