"""The General Modeling Network Specification: a folder with link.csv, node.csv and config.csv."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from flowdsl.formats.csv import read_csv
from flowdsl.formats.decimals import plain_numbers
from flowdsl.formats.grid import Options, Wanted, header_key
from flowdsl.formats.networks.doubts import (
    as_float,
    labelled_by,
    links_without_cars,
    one_of,
    placeholder_capacity,
    sample,
    typical,
)
from flowdsl.formats.networks.junctions import Junctions, add_movements, open_centroids, reached_by_connectors_only
from flowdsl.formats.networks.parts import (
    Default,
    Doubt,
    Input,
    NetworkFile,
    Part,
    arc_parts,
    cells,
    from_rows,
    only_columns,
    with_columns,
    without_nan,
)
from flowdsl.formats.table import Table
from flowdsl.model import Diagnostic, ModelError, refusal
from flowdsl.model.attributes import attributes_of

_SPELLINGS = {
    "mi": ("mile", "miles"),
    "km": ("kilometer", "kilometers", "kilometre", "kilometres"),
    "m": ("meter", "meters", "metre", "metres"),
    "ft": ("foot", "feet"),
}
_LENGTHS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words)}
_SPEEDS = {
    **dict.fromkeys(("mph", "mi/h"), "mi/h"),
    **dict.fromkeys(("kph", "kmh", "kmph", "km/h", "km/hr"), "km/h"),
    **dict.fromkeys(("m/s", "mps"), "m/s"),
}
_TOWN_SPEED = {"mi/h": "30", "km/h": "50", "m/s": "14"}
_HEADERS = "link_id from_node_id to_node_id dir_flag free_speed allowed_uses node_id node_type zone_id is_centroid"
_KNOWN = {header_key(name): name for name in (*_HEADERS.split(), "ib_link_id", "ob_link_id", "long_length", "speed")}
_NUMERIC = ("length", "free_speed", "capacity", "lanes", "toll", "grade", "x_coord", "y_coord")
_BOTH_WAYS = {"": False, "1": False, "true": False, "yes": False, "0": True, "false": True, "no": True}
_NO_CARS = {"walk", "ped", "pedestrian", "bike", "bicycle", "bus", "transit", "rail", "railway", "truck", "none"}
_MOST_A_LANE = 2600
"""Vehicles an hour. A motorway's lane carries about 2,400."""
_LONG, _FAR_TOO_LONG = 20, 100
"""For a typical link, in miles or km."""


def file_names(table: str) -> list[str]:
    return [f"{table}{plural}.csv{packed}" for plural in ("", "s") for packed in ("", ".gz")]


def read_gmns(given: Input) -> NetworkFile:
    path = given.sibling(*file_names("link")) if given.path.is_dir() else given.path
    if path is None:
        raise refusal(f"the folder `{given.folder}` has no `link.csv`", "name a GMNS folder, or a network's file")
    network = NetworkFile(
        link_ids="link_id", dealt_with=("directed", "dir_flag", "node_type", "is_centroid", "zone_id")
    )
    links = _table(given, path, "from_node_id", "to_node_id")
    links = with_columns(links, tail=cells(links, "from_node_id"), head=cells(links, "to_node_id"))
    links = labelled_by(links, "link_id", network)
    both_ways = _both_ways(links, network)
    network.parts += _arcs(links, both_ways, _beside(given, path, "config"), network)
    network.doubts += [*_directions(links), *_capacities(links), *_other_uses(links)]
    junctions, listed = Junctions(links, both_ways), _beside(given, path, "node", "node_id")
    nodes = _nodes(listed, links)
    network.parts.append(Part("node", nodes))
    network.doubts += open_centroids(nodes, junctions)
    if with_point := _ids_with_point(links, nodes):
        network.doubts += with_point
    elif listed is not None:
        network.check_ends(links, nodes)
    try:
        if movements := _beside(given, path, "movement", "node_id", "ib_link_id", "ob_link_id"):
            add_movements(movements, junctions, network)
    except ModelError as error:
        fault = error.diagnostics[0]
        network.warnings.append(replace(fault, message=f"the banned turns are unknown, as {fault.message}"))
    return network


def _beside(given: Input, links: Path, name: str, *required: str) -> Table | None:
    """Where both are there, `nodes.csv` belongs to `links.csv`, and `node.csv` to `link.csv`."""
    own = re.sub("(?i)link", name, links.name, count=1)
    path = given.sibling(*[own] * (own != links.name), *file_names(name))
    return _table(given, path, *required) if path else None


def _table(given: Input, path: Path, *required: str) -> Table:
    try:
        table = _read(given.read(path), str(path))
    except ModelError as error:
        raise ModelError(*map(_without_options, error.diagnostics)) from None
    for column in required:
        if column not in table.header:
            hint = "add it, or read a table that is not GMNS with `load arcs` or `load nodes`"
            raise refusal(f"`{path}` has no column `{column}`", hint)
    return table


def _nodes(listed: Table | None, links: Table) -> Table:
    if listed is None:
        ends = dict.fromkeys(chain.from_iterable(zip(cells(links, "tail"), cells(links, "head"), strict=True)))
        listed = from_rows(links.source, ("node_id",), [(end,) for end in ends if end], [1] * len(ends.keys() - {""}))
    names, zones = cells(listed, "node_id"), reached_by_connectors_only(links)
    # GMNS gives no meaning to a column of a node's `capacity`, so none is read from it.
    unread = set(map(header_key, ("node", *attributes_of("node"))))
    others = [position for position, header in enumerate(listed.header) if header_key(header) not in unread]
    return with_columns(
        only_columns(listed, others),
        node=names,
        x=cells(listed, "x_coord"),
        y=cells(listed, "y_coord"),
        only_connectors=[str(name in zones).lower() for name in names],
    )


def _read(data: bytes, name: str) -> Table:
    table = without_nan(read_csv(data, name, Options(Wanted(known=_KNOWN))))
    header = tuple(_KNOWN.get(header_key(word)) or re.sub(r"[\s-]+", "_", word.lower()) for word in table.header)
    plain, _ = plain_numbers(table, {position for position, word in enumerate(header) if word in _NUMERIC}, None)
    columns = tuple(plain.get(position, column) for position, column in enumerate(table.columns))
    return replace(table, header=header, columns=columns)


def _without_options(fault: Diagnostic) -> Diagnostic:
    """A hint for tables may name an option that `load network` does not take."""
    if re.search(r"`(decimal|delimiter|encoding|footer)=", fault.hint):
        return replace(fault, hint="save it as plain UTF-8 CSV: commas between cells, decimal points, and no totals")
    return fault


def _arcs(links: Table, both_ways: Sequence[bool], config: Table | None, network: NetworkFile) -> list[Part]:
    stated = _unit(config, "long_length", _LENGTHS), _unit(config, "speed", _SPEEDS)
    metric = stated[0] in ("km", "m") or stated[1] in ("km/h", "m/s")
    length, speed = stated[0] or ("km" if metric else "mi"), stated[1] or ("km/h" if metric else "mi/h")
    lanes = "lanes * " if any(cells(links, "lanes")) else ""
    defaults = {}
    if "capacity" in links.header:
        words = "capacity per lane and hour" if lanes else "capacity per hour, with one lane a link"
        defaults["capacity"] = Default(f"{lanes}capacity / 1h", words)
    small, word = ("m", "metres") if length == "km" else ("ft", "feet")
    other = f"if the lengths are in {word}, add `transit={_transit(small, speed)}`" * (length in ("km", "mi"))
    likely, usual = (length, speed), typical(sample(links, "length"))
    if not any(stated):
        other = f"for metres and km/h, as osm2gmns writes them, add `transit={_transit('m', 'km/h')}`; or {other}"
        likely = ("m", "km/h") if usual > _LONG else likely
    elif other and usual > _FAR_TOO_LONG:
        likely = small, speed
    if "length" in links.header and "free_speed" in links.header:
        words = f"length in {length} and free_speed in {speed}"
        instead = _transit(*likely) if likely != (length, speed) else ""
        defaults["transit"] = Default(_transit(length, speed), words, likely=instead, if_too_long=other)
    if not all(stated):
        hint = f"{other}; or " * bool(other and "transit" in defaults)
        hint += "add a config.csv with the columns `long_length` and `speed`, as in `km` and `kph`"
        network.doubts.append(Doubt("no config.csv gives the units of length and speed", hint, ("transit=",)))
    examples = {"capacity": f"{lanes}1800/h", "transit": f"length * {likely[0]} / (50km/h)"}
    stand_ins = {"lanes": "1", "capacity": "1800", "free_speed": _TOWN_SPEED[likely[1]]}
    return arc_parts(links, both_ways, defaults, examples, stand_ins)


def _transit(length: str, speed: str) -> str:
    distance, time = speed.split("/")
    return f"length * 1{length} / (free_speed * 1{distance} / 1{time})"


def _unit(config: Table | None, column: str, known: Mapping[str, str]) -> str:
    if not config or not (word := cells(config, column)[0]):
        return ""
    if word.lower() not in known:
        raise refusal(f"`{word}` is not a known unit for `{column}`", f"choose from {', '.join(known)}", config.span(0))
    return known[word.lower()]


def _both_ways(links: Table, network: NetworkFile) -> list[bool]:
    flags = [text.lower().removesuffix(".0") for text in cells(links, "directed")]
    for row, flag in enumerate(flags):
        if flag not in _BOTH_WAYS:
            raise refusal(f"`directed` is `{flag}`", "write 1 for one way, or 0 for both ways", links.span(row))
    if "" in flags:
        network.notes.append("links with no `directed` are one-way")
    return [_BOTH_WAYS[flag] for flag in flags]


def _directions(links: Table) -> Iterator[Doubt]:
    """To GMNS, `dir_flag` tells how a link's shape is drawn. To DTALite and osm2gmns, it tells the way of travel."""
    flags, directed, shapes = (cells(links, column) for column in ("dir_flag", "directed", "geometry_id"))
    undecided = [row for row, text in enumerate(directed) if not text and flags[row]]
    if two_way := [row for row in undecided if as_float(flags[row]) in (0, 2)]:
        message = f"links whose `dir_flag` is {flags[two_way[0]]} are loaded one way ({len(two_way):,} in all)"
        hint = f"if they go both ways, as in DTALite, add `both={_flagged(links, two_way)}"
        undirected = {text for text in set(directed) if _BOTH_WAYS[text.lower().removesuffix(".0")]}
        hint += f" or {one_of('directed', undirected)}`" if undirected else "`"
        yield Doubt(message, hint, ("both=",), links, two_way)
    if backward := [row for row in undecided if as_float(flags[row]) == -1 and not shapes[row]]:
        message = f"links whose `dir_flag` is -1 are loaded from `from_node_id` ({len(backward):,} in all)"
        test = _flagged(links, backward)
        ends = f"tail=to_node_id if {test} else from_node_id head=from_node_id if {test} else to_node_id"
        yield Doubt(message, f"if they run backward, as in DTALite, add `{ends}`", ("tail=",), links, backward)


def _ids_with_point(links: Table, nodes: Table) -> list[Doubt]:
    """pandas writes `17.0` throughout a column that has an empty cell."""
    names = {*cells(links, "tail"), *cells(links, "head")}
    known = names.union(cells(nodes, "node"))
    if not (twice := [name for name in names if name.endswith(".0") and name[:-2] in known]):
        return []
    message = f"`{min(twice)}` and `{min(twice)[:-2]}` are loaded as two nodes"
    hint = "if the ids are whole numbers, add `tail=round(from_node_id) head=round(to_node_id)`"
    return [Doubt(message, hint, ("tail=",))]


def _flagged(links: Table, rows: Sequence[int]) -> str:
    flags = cells(links, "dir_flag")
    condition = one_of("dir_flag", {flags[row] for row in rows})
    return f'({condition}) and directed == ""' if any(cells(links, "directed")) else condition


def _capacities(links: Table) -> Iterator[Doubt]:
    lanes = "lanes * " if any(cells(links, "lanes")) else ""
    if placeholder := placeholder_capacity(links, f"{lanes}1800/h"):
        yield from placeholder
        return
    kinds = cells(links, "facility_type")
    pairs = zip(map(as_float, cells(links, "capacity")), map(as_float, cells(links, "lanes")), strict=True)
    roads = {row: pair for row, pair in enumerate(pairs) if pair[0] > 0 and "connector" not in kinds[row].lower()}
    wide = typical(capacity for capacity, count in roads.values() if count > 1)
    a_lane = typical(capacity / count if count > 1 else capacity for capacity, count in roads.values())
    if a_lane > _MOST_A_LANE * (2 if lanes else 5):
        message = f"the capacities are too large for an hour: about {a_lane:,.0f} or more a lane"
        hint = "if they are for a day and the whole link, add `capacity=capacity / 24h`"
        yield Doubt(message, hint, ("capacity=",))
    elif wide > _MOST_A_LANE:
        message = f"GMNS counts `capacity` for one lane, but links with several lanes have about {wide:,.0f}"
        yield Doubt(message, "if it is for the whole link, add `capacity=capacity / 1h`", ("capacity=",))
    elif laneless := [row for row, (_, count) in roads.items() if count == 0]:
        message = f"links with 0 `lanes` are closed, although they have a `capacity` ({len(laneless):,} in all)"
        hint = "to open them, add `capacity=max(lanes, 1) * capacity / 1h`"
        yield Doubt(message, hint, ("capacity=",), links, laneless)


def _other_uses(links: Table) -> list[Doubt]:
    """A file may define its own uses, so only the well-known ones count. A network with no cars at all is meant so."""
    uses = set(cells(links, "allowed_uses"))
    carless = {text for text in uses if text and set(re.findall(r"\w+", text.lower())) <= _NO_CARS}
    return links_without_cars(links, "allowed_uses", carless) if carless != uses else []
