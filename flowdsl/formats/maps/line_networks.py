"""A layer of lines as a network: by OpenStreetMap's rules if it holds that map's roads, else by its own columns."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from flowdsl.formats.grid import header_key
from flowdsl.formats.maps import MapOptions
from flowdsl.formats.maps.layers import Layer, read_layer
from flowdsl.formats.maps.links import (
    BY_SPEED,
    Link,
    arc_table,
    node_part,
    road_network,
    split_at_junctions,
    warn_of_pieces,
)
from flowdsl.formats.maps.tags import ONEWAY, PATHS, ROADS, Travel, travel_on
from flowdsl.formats.networks.parts import Default, Input, NetworkFile, arc_parts
from flowdsl.geometry.earth import NAME_A_SYSTEM, Line, degrees_text
from flowdsl.geometry.lines import lines_among, meeting_points
from flowdsl.model import Diagnostic, Source, refusal
from flowdsl.model.description import items_of

_CLASSES = [*ROADS, *PATHS]
_TAKEN = {"tail", "head", "length", "geometry", "label", "arc"}
_OTHER_DIRECTIONS = {"direction", "dir", "dirflag", "directed", "reversecost", "bidirectional", "twoway", "isoneway"}
_GEOFABRIK_ONEWAY = {"b": "no", "f": "yes", "t": "-1"}
_ONEWAY_WORDS = {"both": "no", "y": "yes", "ft": "yes", "tf": "-1"}
_OTHER_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_DRAWN_TWICE = "some lines are drawn once in each direction, and each of them is taken as two-way"
_WITH_UNIT = {"capacity": "capacity=capacity / 1h", "transit": "transit=transit * 1s"}
_EXAMPLES = {"capacity": "900/h", "transit": "length * 1m / (40km/h)"}


def read_line_network(given: Input, format_name: str, options: MapOptions) -> NetworkFile:
    layer = read_layer(given, format_name, options.layer)
    return _LineNetwork(Source(str(given.path)), layer, options).build()


class _LineNetwork:
    def __init__(self, source: Source, layer: Layer, options: MapOptions) -> None:
        self.source, self.layer, self.options = source, layer, options
        self.headers = {header_key(header): header for header in layer.columns}
        self.warnings = list(layer.warnings)
        self.is_osmnx = self._has("u", "v", "key") or self._has("osmid", "reversed")
        # OSMnx writes `from` and `to` when it saves one row for both directions of a street.
        pairs = [("from", "to"), ("u", "v")] if self.is_osmnx else [("tail", "head")]
        self.ends = next((pair for pair in pairs if self._has(*pair) and all(map(all, map(self._cells, pair)))), None)
        self.is_directed = self.ends != ("from", "to") if self.is_osmnx else bool(self.ends)
        self.classes = list(map(_lowest_class, self._cells("highway" if self._has("highway") else "fclass")))
        self.is_osm = 2 * sum(name in _CLASSES for name in self.classes) > sum(map(bool, self.classes))
        self.is_osm &= self.ends != ("tail", "head")

    def build(self) -> NetworkFile:
        if self._has("tail", "head", "arc") and "node" in self._cells("kind"):
            message = f"`{self.source.name}` is flowdsl's export for a GIS, which does not hold the whole model"
            raise refusal(message, "export the model as GraphML, and load that")
        owners, lines = self._lines()
        network, links = self._roads(owners, lines) if self.is_osm else self._plain(owners, lines)
        if not self.ends:
            network.notes.insert(0, f"joined the ends of lines within {self.options.tolerance:g} m")
        hint = "lines join only at their ends: split them where they meet, or bridge gaps, as with `tolerance=5m`"
        network.warnings += self.warnings + warn_of_pieces(links, "check for missing lines" if self.ends else hint)
        return network

    def _has(self, *keys: str) -> bool:
        return all(header_key(key) in self.headers for key in keys)

    def _cells(self, key: str) -> Sequence[str]:
        """The column with this header in any case, which is empty throughout if there is none."""
        return self.layer.columns[self.headers[header_key(key)]] if self._has(key) else [""] * len(self.layer.shapes)

    def _warn(self, message: str, hint: str) -> None:
        self.warnings.append(Diagnostic(message, hint))

    def _lines(self) -> tuple[list[int], list[Line]]:
        system, count = self.options.crs or self.layer.system, len(self.layer.shapes)
        owners, lines = lines_among(self.layer.shapes, system)
        if not lines:
            raise refusal(f"`{self.source.name}` holds no lines", "a network needs lines, not points or polygons")
        if system is None:
            self._warn("the file names no coordinate system, so longitude and latitude are assumed", NAME_A_SYSTEM)
        if others := sorted(set(range(count)).difference(owners)):
            message = f"{len(others):,} of {count:,} features are not lines, and are left out"
            self._warn(message, f"remove them, or give them a line; the first is feature {others[0] + 1}")
        if len(owners) + len(others) > count:
            message = "some features are several lines that do not join, and each line takes all of its feature's cells"
            self._warn(message, "split them into single parts in a GIS")
            self.ends = None
        return owners, lines

    def _links(self, owners: Sequence[int], lines: Sequence[Line], taken: set[str]) -> list[Link]:
        """A column whose name is `taken` for one of the reader's own gets `data_` before it."""
        columns = {
            f"data_{header}" if header_key(header) in taken else header: cells
            for header, cells in self.layer.columns.items()
        }
        if self.ends:
            tails, heads = map(self._cells, self.ends)
            names = [(str(tails[owner]), str(heads[owner])) for owner in owners]
        else:
            meets = meeting_points((line[end] for line in lines for end in (0, -1)), self.options.tolerance)
            lines = [[meets[line[0]], *line[1:-1], meets[line[-1]]] for line in lines]
            names = [(_named(line[0]), _named(line[-1])) for line in lines]
        return [
            Link(tail, head, line, {header: cells[owner] for header, cells in columns.items()}, owner + 1)
            for (tail, head), line, owner in zip(names, lines, owners, strict=True)
        ]

    def _roads(self, owners: Sequence[int], lines: Sequence[Line]) -> tuple[NetworkFile, list[Link]]:
        oneway = self._oneway_cells()
        travels = {owner: self._travels(owner, oneway[owner]) for owner in owners}
        if unknown := sorted(set(oneway) - {"", *ONEWAY}):
            self._warn(f"`oneway` is `{unknown[0]}` in some lines, which tells no direction", "write yes, no or -1")
        lines = [line for owner, line in zip(owners, lines, strict=True) if travels[owner]]
        owners = [owner for owner in owners if travels[owner]]
        two_way = [line for owner, line in zip(owners, lines, strict=True) if len(travels[owner]) == 2]
        if not self.is_directed and _drawn_twice(two_way):
            self._warn(_DRAWN_TWICE, "keep one line for each street, or give each the `oneway` yes")
        if not (self.ends or self.is_osmnx):  # these are whole ways, which meet wherever they share a point
            stretches = list(split_at_junctions(lines))
            owners, lines = [owners[position] for position, _ in stretches], [line for _, line in stretches]
        set_here = {header_key(name) for each in travels.values() for travel in each for name in travel.cells}
        links = self._links(owners, lines, _TAKEN | set_here) if lines else []
        network = road_network(self.source, [(link, travels[link.number - 1]) for link in links], self.options)
        mode, arcs = self.options.mode or "car", network.parts[0]
        if closed := sum(not each for each in travels.values()):
            network.notes.insert(0, f"left out {closed:,} of {len(travels):,} lines as not open for `mode={mode}`")
        if self.is_osmnx and mode == "car":
            network.parts[0] = replace(arcs, defaults={**arcs.defaults, **self._travel_time()})
        if unused := [key for key in ("capacity", "transit") if self._has(key) and key not in self.options.given]:
            hint = f"to use it, give it in the load with its unit, as in `{_WITH_UNIT[unused[0]]}`"
            self._warn(f"the column `{unused[0]}` is not used: the class of road decides", hint)
        return network, links

    def _travels(self, row: int, oneway: str) -> list[Travel]:
        tags = _tags({header: cells[row] for header, cells in self.layer.columns.items()})
        tags["highway"], mode = self.classes[row], self.options.mode or "car"
        tags |= {"oneway": oneway} if oneway else {}
        travels = travel_on(tags, mode)
        if self.is_directed and ONEWAY.get(oneway) != ("forward",):
            return [travel for travel in travels if not travel.backward]  # the way back has a row of its own
        return travels

    def _travel_time(self) -> dict[str, Default]:
        """A Shapefile cuts its headers at ten letters."""
        for name in ("travel_time", "travel_tim"):
            if name in self.layer.columns and all(self._cells(name)):
                return {"transit": Default(f"{name} * 1s", f"{name} in seconds")}
        return {}

    def _plain(self, owners: Sequence[int], lines: Sequence[Line]) -> tuple[NetworkFile, list[Link]]:
        if self.options.mode:
            raise refusal("`mode` needs OpenStreetMap's classes of road, in a column `highway`", "remove `mode=`")
        links, both_ways = self._links(owners, lines, _TAKEN), []
        oneway = self._oneway()
        for position, link in enumerate(links):
            directions = ONEWAY[oneway[link.number - 1]]
            links[position] = link.turned() if directions == ("backward",) else link
            both_ways.append(len(directions) == 2)
        if "both" not in self.options.given and not self.is_directed:
            self._doubt_directions([link for link, both in zip(links, both_ways, strict=True) if both])
        for key in ("capacity", "transit"):
            if self._has(key) and key not in self.options.given:
                hint = f"say its unit in the load, as in `{_WITH_UNIT[key]}`, or write `{key}={key}` for steps"
                self._warn(f"the column `{key}` is taken to count in steps", hint)
        table = arc_table(self.source, links)
        by_speed = {"transit": BY_SPEED} if "speed_kph" in table.header else {}
        defaults = {} if self._has("transit") else self._travel_time() or by_speed
        parts = [*arc_parts(table, both_ways, defaults, _EXAMPLES), node_part(self.source, links)]
        notes = [f"{sum(both_ways):,} of {len(links):,} lines are two-way"] * ("both" not in self.options.given)
        return NetworkFile(parts, notes), links

    def _oneway_cells(self) -> list[str]:
        """In OpenStreetMap's words. `T`, `F` and `N` mean other things to other programs, so their company decides."""
        cells = [cell.lower() for cell in self._cells("oneway")]
        words = _ONEWAY_WORDS | ({"n": "no"} if "y" in cells else {})
        words |= _GEOFABRIK_ONEWAY if "b" in cells or self._has("fclass") else {}
        return [words.get(cell, cell) for cell in cells]

    def _oneway(self) -> list[str]:
        """For each feature a key of `ONEWAY`."""
        values = ["yes" if self.is_directed else cell or "no" for cell in self._oneway_cells()]
        for row, value in enumerate(values):
            if not ONEWAY.get(value):
                if "both" not in self.options.given:
                    header, cell = self.headers["oneway"], self._cells("oneway")[row]
                    hint = f'say which lines are two-way, as in `both=column("{header}") == "{cell}"`'
                    raise refusal(f"`{header}` is `{cell}` in feature {row + 1}, which tells no direction", hint)
                values[row] = "yes"
        return values

    def _doubt_directions(self, two_way: Sequence[Link]) -> None:
        if _drawn_twice([link.line for link in two_way]):
            self._warn(_DRAWN_TWICE, "if each line is one direction, add `both=false`")
        for key in sorted(_OTHER_DIRECTIONS & self.headers.keys()):
            hint = f'say which lines are two-way, as in `both=column("{self.headers[key]}") == 0`, or `both=true`'
            self._warn(f"the column `{self.headers[key]}` may tell a direction, but is not applied", hint)


def _drawn_twice(lines: Sequence[Line]) -> bool:
    drawn = {tuple(line) for line in lines if line[0] != line[-1]}
    return any(line[::-1] in drawn for line in drawn)


def _named(point: tuple[float, float]) -> str:
    """By its place, so that a name outlasts edits to the layer, and two layers share only the nodes that coincide."""
    return ",".join(map(degrees_text, point))


def _lowest_class(cell: str) -> str:
    items = items_of(cell)
    return max((item for item in items if item in _CLASSES), key=_CLASSES.index, default=cell)


def _tags(cells: Mapping[str, str]) -> dict[str, str]:
    """GDAL gathers the rarer tags in `other_tags`, and OSMnx's `speed_kph` overrules the limit."""
    tags = {header.lower(): ";".join(items_of(cell)) for header, cell in cells.items() if cell}
    tags = dict(_OTHER_TAG.findall(cells.get("other_tags", ""))) | tags
    if speed := re.match(r"[0-9]+(\.[0-9]{1,9})?", tags.get("speed_kph", "")):
        tags["maxspeed"] = speed[0]
    return tags
