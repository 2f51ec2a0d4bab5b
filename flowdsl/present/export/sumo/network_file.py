"""The .net.xml file, as SUMO's netconvert would have built it: with a lane for each way across a junction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from xml.sax.saxutils import quoteattr

from flowdsl.present.export.graphml import legible
from flowdsl.present.export.sumo.drawing import Drawing, Line, length
from flowdsl.present.export.sumo.junctions import Junction, Layout
from flowdsl.present.export.sumo.roads import Road

_LEAST = 0.1
"""Of a length in metres, or a speed in metres a second."""


def network_lines(
    roads: Mapping[int, Road], drawing: Drawing, layout: Layout, edges: Mapping[int, str], nodes: Mapping[int, str]
) -> Iterator[str]:
    """`edges` and `nodes` hold the ids."""
    yield '<net version="1.9">'
    yield _location(drawing)
    for junction in layout.junctions:
        for index, link in enumerate(junction.links):
            across = f":{nodes[junction.node]}_{index}"
            lane = _lane(across, 0, link.speed, length(link.line), link.line)
            yield f'  <edge id="{across}" function="internal">{lane}</edge>'
    priorities = {rank: place for place, rank in enumerate(sorted({road.rank for road in roads.values()}), 1)}
    for arc, road in roads.items():
        tail, head = (nodes[layout.junction_of[end]] for end in (road.tail, road.head))
        street = f" name={quoteattr(legible(road.street))}" if road.street else ""
        stretch = layout.stretches[arc]
        course = f'priority="{priorities[road.rank]}" shape="{_shape(drawing.lines[arc])}"'
        yield f'  <edge id="{edges[arc]}" from="{tail}" to="{head}"{street} {course}>'
        for number, line in enumerate(stretch.lanes):
            yield f"    {_lane(edges[arc], number, road.speed, stretch.metres, line)}"
        yield "  </edge>"
    for junction in layout.junctions:
        yield from _junction(junction, nodes[junction.node], drawing.places[junction.node], edges)
    for junction in layout.junctions:
        yield from _connections(junction, nodes[junction.node], edges)
    yield "</net>"


def _location(drawing: Drawing) -> str:
    points = [point for line in drawing.lines.values() for point in line]
    corners = [
        complex(pick(point.real for point in points), pick(point.imag for point in points)) for pick in (min, max)
    ]
    bounds = ",".join(map(_point, corners))
    original = ",".join(f"{point.real:.7f},{point.imag:.7f}" for point in map(drawing.as_given, corners))
    return (
        f'  <location netOffset="{_point(-drawing.origin)}" convBoundary="{bounds}" origBoundary="{original}" '
        f'projParameter="{drawing.projection}"/>'
    )


def _lane(edge: str, number: int, speed: float, metres: float, line: Line) -> str:
    sizes = f'speed="{max(speed, _LEAST):.2f}" length="{max(metres, _LEAST):.2f}"'
    return f'<lane id="{edge}_{number}" index="{number}" {sizes} shape="{_shape(line)}"/>'


def _junction(junction: Junction, name: str, place: complex, edges: Mapping[int, str]) -> Iterator[str]:
    count = len(junction.links)
    kind = "priority" if junction.foes else "unregulated" if count else "dead_end"
    entering = " ".join(f"{edges[lane.arc]}_{lane.number}" for lane in junction.entering)
    across = " ".join(f":{name}_{index}_0" for index in range(count))
    yield (
        f'  <junction id="{name}" type="{kind}" x="{place.real:.2f}" y="{place.imag:.2f}" incLanes="{entering}" '
        f'intLanes="{across}" shape="{_shape(junction.outline)}">'
    )

    def bits(links: set[int]) -> str:
        return f"{sum(1 << link for link in links):0{count}b}"

    for index, (foes, majors) in enumerate(zip(junction.foes, junction.gives_way_to, strict=True)):
        yield f'    <request index="{index}" response="{bits(majors)}" foes="{bits(foes)}" cont="0"/>'
    yield "  </junction>"


def _connections(junction: Junction, name: str, edges: Mapping[int, str]) -> Iterator[str]:
    """One onto the lane across the junction, which is minor (m) or major (M), and one off it."""
    for index, link in enumerate(junction.links):
        state = "m" if junction.foes and junction.gives_way_to[index] else "M"
        start = f'from="{edges[link.start.arc]}" fromLane="{link.start.number}"'
        end = f'to="{edges[link.end.arc]}" toLane="{link.end.number}" dir="{link.direction}"'
        yield f'  <connection {start} {end} via=":{name}_{index}_0" state="{state}"/>'
        yield f'  <connection from=":{name}_{index}" fromLane="0" {end} state="M"/>'


def _shape(line: Line) -> str:
    return " ".join(map(_point, line))


def _point(point: complex) -> str:
    return f"{point.real:.2f},{point.imag:.2f}"
