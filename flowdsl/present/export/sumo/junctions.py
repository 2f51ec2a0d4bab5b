"""Junctions without signals: which lane leads to which, whose ways cross, and who gives way. Traffic keeps right."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from flowdsl.model import Model
from flowdsl.present.export.sumo.drawing import (
    LANE_WIDTH,
    Drawing,
    Line,
    curve,
    heading,
    length,
    shortened,
    to_the_right,
)
from flowdsl.present.export.sumo.roads import Roads

MOST_LINKS = 256
"""SUMO holds the right of way for no more at one junction."""
STRAIGHT, RIGHT, LEFT, BACK = DIRECTIONS = "srlt"
"""SUMO's letters, from the one that goes first to the one that gives way."""
# These three are the defaults of SUMO's netconvert.
_CORNER_RADIUS = 4
_SIDEWAYS_ACCELERATION = 5.5
_UNFELT_ANGLE = math.radians(15)
_SLOWEST_TURN = 3
_MOST_OF_A_ROAD = 0.4
"""The share that the junction at one end may cover."""


class Lane(NamedTuple):
    arc: int
    number: int
    """From the right."""


@dataclass(frozen=True)
class Stretch:
    """The part of a road between its junctions."""

    metres: float
    line: Line
    lanes: list[Line]


@dataclass(frozen=True)
class Link:
    """The way across a junction from one lane to another."""

    start: Lane
    end: Lane
    direction: str
    line: Line
    speed: float


@dataclass(frozen=True)
class Junction:
    node: int
    outline: Line
    entering: list[Lane]
    links: list[Link]
    """In the order of `entering`."""
    foes: list[set[int]]
    """For each link, those that cross it or merge with it. Empty where there are too many links."""
    gives_way_to: list[set[int]]


class Layout:
    """Nodes that connectors join are one junction, whose turns are those that the connectors allow."""

    def __init__(self, model: Model, roads: Roads, drawing: Drawing) -> None:
        self._roads, self._drawing = roads.of_arc, drawing
        self._turns = _turns(model, roads)
        self.junction_of = _joined(model, roads, self._turns)
        entering, leaving = defaultdict(list), defaultdict(list)
        for arc, road in self._roads.items():
            entering[self.junction_of[road.head]].append(arc)
            leaving[self.junction_of[road.tail]].append(arc)
        nodes = sorted(entering.keys() | leaving.keys())
        radii = {node: self._radius(entering[node] + leaving[node]) for node in nodes}
        self.stretches = {arc: self._stretch(arc, radii) for arc in self._roads}
        self.junctions = [self._junction(node, entering[node], leaving[node]) for node in nodes]

    def _radius(self, arcs: list[int]) -> float:
        roads = [self._roads[arc] for arc in arcs]
        arms = {frozenset((self.junction_of[road.tail], self.junction_of[road.head])) for road in roads}
        if len(arms) == 1:
            return 0
        return LANE_WIDTH * max(road.lanes for road in roads) + _CORNER_RADIUS * (len(arms) > 2)

    def _stretch(self, arc: int, radii: Mapping[int, float]) -> Stretch:
        road, line = self._roads[arc], self._drawing.lines[arc]
        most = _MOST_OF_A_ROAD * min(length(line), road.metres)
        covered = [min(radii[self.junction_of[end]], most) for end in (road.tail, road.head)]
        line = shortened(line, *covered)
        lanes = [to_the_right(line, LANE_WIDTH * (road.lanes - number - 0.5)) for number in range(road.lanes)]
        return Stretch(road.metres - sum(covered), line, lanes)

    def _junction(self, node: int, entering: list[int], leaving: list[int]) -> Junction:
        links = sorted((link for arc in entering for link in self._links(arc)), key=lambda link: link.start)
        lanes = [Lane(arc, number) for arc in entering for number in range(self._roads[arc].lanes)]
        foes, gives_way_to = self._right_of_way(links, entering, leaving) if len(links) <= MOST_LINKS else ([], [])
        return Junction(node, self._outline(node, entering, leaving), lanes, links, foes, gives_way_to)

    def _outline(self, node: int, entering: list[int], leaving: list[int]) -> Line:
        corners = []
        for arc, end in [*((arc, -1) for arc in entering), *((arc, 0) for arc in leaving)]:
            line = self.stretches[arc].line
            corners += [line[end], to_the_right(line, LANE_WIDTH * self._roads[arc].lanes)[end]]
        return sorted(corners, key=lambda corner: cmath.phase(corner - self._drawing.places[node]))

    def _links(self, arc: int) -> Iterator[Link]:
        """As many lanes lead on as both roads have: those on the left for a turn to the left, else on the right."""
        before = self.stretches[arc]
        for following in self._turns[arc]:
            after = self.stretches[following]
            angle = cmath.phase(heading(*after.line[:2]) / heading(*before.line[-2:]))
            direction = _direction(angle)
            count = 1 if direction == BACK else min(len(before.lanes), len(after.lanes))
            for number in range(count) if direction in (STRAIGHT, RIGHT) else range(-count, 0):
                start, end = Lane(arc, number % len(before.lanes)), Lane(following, number % len(after.lanes))
                line = curve(before.lanes[number], after.lanes[number])
                speed = (self._roads[arc].speed + self._roads[following].speed) / 2
                if abs(angle) > _UNFELT_ANGLE and not self._drawing.is_invented:
                    radius = length(line) / (abs(angle) - _UNFELT_ANGLE)
                    speed = min(speed, max(math.sqrt(_SIDEWAYS_ACCELERATION * radius), _SLOWEST_TURN))
                yield Link(start, end, direction, line, speed)

    def _right_of_way(
        self, links: list[Link], entering: list[int], leaving: list[int]
    ) -> tuple[list[set[int]], list[set[int]]]:
        """All links stand in one order of precedence, so that no drivers wait for one another in a circle."""
        starts, ends = self._around(entering, leaving)
        main = self._main_road(entering)

        def precedence(index: int) -> tuple[object, ...]:
            link = links[index]
            rank = self._roads[link.start.arc].rank
            return link.direction != BACK, rank, link.start.arc in main, -DIRECTIONS.index(link.direction), -index

        foes: list[set[int]] = [set() for _ in links]
        gives_way_to: list[set[int]] = [set() for _ in links]
        for minor, major in combinations(sorted(range(len(links)), key=precedence), 2):
            one, other = links[minor], links[major]
            low, high = sorted((starts[one.start], ends[one.end]))
            cross = (low < starts[other.start] < high) != (low < ends[other.end] < high)
            if one.start != other.start and (cross or one.end == other.end):
                foes[minor].add(major)
                foes[major].add(minor)
                gives_way_to[minor].add(major)
        return foes, gives_way_to

    def _around(self, entering: list[int], leaving: list[int]) -> tuple[dict[Lane, int], dict[Lane, int]]:
        """The places of the entering and the leaving lanes, anticlockwise. Links cross where their ends alternate."""
        order = []
        for enters, arcs in ((False, leaving), (True, entering)):
            for arc in arcs:
                line = self._drawing.lines[arc][:: -1 if enters else 1]
                bearing = round(math.degrees(cmath.phase(line[1] - line[0])), 3) % 360
                for number in range(self._roads[arc].lanes):
                    order.append((bearing, enters, arc, -number if enters else number))
        places: tuple[dict[Lane, int], dict[Lane, int]] = {}, {}
        for place, (_, enters, arc, number) in enumerate(sorted(order)):
            places[not enters][Lane(arc, abs(number))] = place
        return places

    def _main_road(self, entering: list[int]) -> tuple[int, ...]:
        """Of the roads with the highest rank, the two that are most nearly opposite."""
        highest = max((self._roads[arc].rank for arc in entering), default=())
        headings = {arc: heading(*self.stretches[arc].line[-2:]) for arc in entering}
        pairs = combinations((arc for arc in entering if self._roads[arc].rank == highest), 2)
        return min(pairs, key=lambda pair: abs(headings[pair[0]] + headings[pair[1]]), default=())


def _direction(angle: float) -> str:
    degrees = abs(math.degrees(angle))
    return STRAIGHT if degrees < 45 else BACK if degrees > 175 else LEFT if angle > 0 else RIGHT


def _turns(model: Model, roads: Roads) -> dict[int, list[int]]:
    """The roads that may follow each road."""
    leaving, connected = defaultdict(list), defaultdict(list)
    for arc, road in roads.of_arc.items():
        leaving[road.tail].append(arc)
    for arc in roads.connectors:
        connected[int(model.arcs.tail[arc])].append(int(model.arcs.head[arc]))
    turns = {}
    for arc, road in roads.of_arc.items():
        passed = [road.head] if model.nodes.through[road.head] else []
        for node in passed:
            passed += {other for other in connected[node] if model.nodes.through[other]}.difference(passed)
        turns[arc] = sorted(following for node in passed for following in leaving[node])
    return turns


def _joined(model: Model, roads: Roads, turns: Mapping[int, list[int]]) -> list[int]:
    """For each node, the first of its junction. A common source or sink that lies nowhere joins nothing."""
    tail, head, is_placed = model.arcs.tail.tolist(), model.arcs.head.tolist(), ~np.isnan(model.nodes.x)
    pairs = [(head[arc], tail[following]) for arc, followers in turns.items() for following in followers]
    pairs += [(tail[arc], head[arc]) for arc in roads.connectors if is_placed[tail[arc]] and is_placed[head[arc]]]
    first = list(range(len(model.nodes)))

    def find(node: int) -> int:
        while first[node] != node:
            first[node] = first[first[node]]
            node = first[node]
        return node

    for pair in pairs:
        low, high = sorted(map(find, pair))
        first[high] = low
    return list(map(find, range(len(first))))
