"""Reads OpenStreetMap beside OSMnx, and at ten times the size.

python -m benchmarks.maps [MAP.osm.pbf]

OSMnx reads only XML and takes every way in it, so it gets a file of the roads alone. flowdsl reads the whole extract.
Times are CPU times, the least of three runs that take turns. It exits with 1 if a figure misses its bar.
"""

import random
import sys
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
import osmium
import osmnx

from benchmarks.instances import SHARED
from benchmarks.loading import compare, compiled, loading
from flowdsl.formats.maps.tags import ROADS

KOTKA = SHARED / "data" / "osm" / "kotka.osm.pbf"
PAIRS = 1000
MILLISECONDS_A_METRE = 90  # 40 km/h


def write_town(path, rows, columns=40):
    """A grid of streets with a bend in each block. Every fifth street is one-way."""
    with osmium.SimpleWriter(path) as writer:

        def node(row, column):
            return 1 + row * 2 * columns + column

        for row in range(2 * rows):
            for column in range(2 * columns):
                place = (8 + column / 1500 + row % 2 / 9000, 50 + row / 2000)
                writer.add_node(osmium.osm.mutable.Node(id=node(row, column), location=place))
        streets = [[node(row, column) for column in range(2 * columns)] for row in range(0, 2 * rows, 2)]
        streets += [[node(row, column) for row in range(2 * rows)] for column in range(0, 2 * columns, 2)]
        for number, nodes in enumerate(streets, 1):
            tags = {"highway": "residential", "oneway": "no" if number % 5 else "yes"}
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    return path


def write_roads(path, target):
    """The public roads as XML. OSMnx refuses a clipped way, so each loses the nodes that are missing."""
    places, ways = {}, []
    for way in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
        if way.tags.get("highway") in ROADS and "service" not in way.tags and "access" not in way.tags:
            known = [(node.ref, (node.lon, node.lat)) for node in way.nodes if node.location.valid()]
            places.update(known)
            ways.append(osmium.osm.mutable.Way(id=way.id, nodes=[node for node, _ in known], tags=dict(way.tags)))
    with osmium.SimpleWriter(target) as writer:
        for node, place in sorted(places.items()):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=place))
        for way in ways:
            writer.add_way(way)
    return target


def by_osmnx(path):
    graph = osmnx.graph_from_xml(path, retain_all=True)
    nx.set_edge_attributes(graph, 3600 / MILLISECONDS_A_METRE, "speed_kph")
    return osmnx.add_edge_travel_times(graph)


def worst_difference(path, theirs):
    """Between the quickest times of random pairs of junctions, as a share. Both must find the same pairs connected."""
    transit = f"round(length * {MILLISECONDS_A_METRE})"
    model = compiled(f'step 0.001s\nload network from "{path.as_posix()}" transit={transit}')
    ours, names = nx.MultiDiGraph(), list(map(int, model.nodes.name))
    for tail, head, steps in zip(model.arcs.tail, model.arcs.head, model.arcs.transit, strict=True):
        ours.add_edge(names[tail], names[head], travel_time=steps / 1000)
    junctions = [node for node, degree in theirs.degree if degree]  # OSMnx keeps the one node of a clipped way
    chance, differences = random.Random(1), []
    for _ in range(PAIRS):
        ends = chance.sample(junctions, 2)
        if nx.has_path(ours, *ends) != nx.has_path(theirs, *ends):
            sys.exit(f"only one of flowdsl and OSMnx finds a way from {ends[0]} to {ends[1]}")
        if nx.has_path(ours, *ends):
            one, other = (nx.shortest_path_length(graph, *ends, "travel_time") for graph in (ours, theirs))
            differences.append(abs(one / other - 1))
    print(f"{len(differences)} of {PAIRS} pairs are connected; times differ by at most {max(differences):.2%} (bar 2%)")
    return max(differences)


def main(folder, path):
    path = path or (KOTKA if KOTKA.exists() else write_town(folder / "town.osm.pbf", 10))
    roads = write_roads(path, folder / "roads.osm")
    held = [worst_difference(path, by_osmnx(roads)) <= 0.02]
    print("\n| measured / compared with | s | compared with, s | ratio | bar |\n|---|---|---|---|---|")
    for ours in (path, roads):
        held.append(compare(f"{ours.name} / OSMnx", loading("network", ours), partial(by_osmnx, roads), 1))
    large, small = (loading("network", write_town(folder / f"town{rows}.osm.pbf", rows)) for rows in (300, 30))
    held.append(compare("12,000 / 1,200 junctions", large, small, 12, 10))
    return all(held)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch), Path(sys.argv[1]) if sys.argv[1:] else None))
