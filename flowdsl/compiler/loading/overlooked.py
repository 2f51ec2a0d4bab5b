"""Warns of columns that would change the network if a load read them as the program that wrote them means them.

Their meaning is only likely, so the reading stays as it is. Each check is silent unless the cells make a difference.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain
from statistics import median

from flowdsl.compiler.loading.cells import apparent_items
from flowdsl.compiler.loading.columns import variables_in
from flowdsl.compiler.loading.reading import Reading
from flowdsl.compiler.loading.spelling import as_typed, written
from flowdsl.compiler.network.builder import Network
from flowdsl.formats.grid import header_key
from flowdsl.model import Diagnostic
from flowdsl.syntax import tree
from flowdsl.syntax.names import quoted

_YES = {"1", "true", "t", "yes", "y"}
_NO = {"0", "false", "f", "no", "n"}
_BOTH = {"2", "b", "both", "twoway", "two-way", "two way", "two_way", "bidirectional", "<->"}
_BACKWARD = {"-1", "ba", "tf", "reverse", "reversed", "backward", "<-"}
_FORWARD = {"1", "ab", "ft", "forward", "oneway", "one-way", "one way", "one_way", "->"}
_DIRECTIONS = ("direction", "dirflag", "dir", "dirtravel")
_ONE_WAY = ("directed", "isdirected", "oneway", "isoneway")
_TWO_WAY = ("twoway", "istwoway", "bidirectional", "isbidirectional", "bothways", "undirected")
_CARS = {"c", "car", "cars", "auto", "all", "drive", "sov", "motorvehicle", "motor_vehicle"}
_LANES = ("lanes", "numlanes", "nlanes", "numberoflanes", "nolanes", "lanecount", "permlanes", "lanesab", "ablanes")
_PER_DAY = re.compile(r"daily|day$|^day|aadt|24h")
_PLACEHOLDER = re.compile(r"0|9{4,}")
_MOST_A_LANE = 2400
"""Vehicles an hour, on a motorway."""

Finding = tuple[str, str]
"""A message and its hint."""


def overlooked(readings: Sequence[Reading], network: Network, updated: Collection[str] = ()) -> list[Diagnostic]:
    """A column counts as read if any load reads it from that file, or if an update does."""
    read: dict[str, set[str]] = defaultdict(lambda: set(updated))
    for reading in readings:
        read[reading.table.source.name] |= reading.keys_read()
    around = _Network(network)
    return [
        Diagnostic(message, hint, reading.statement.span)
        for reading in readings
        for check in _CHECKS.get(reading.kind, (_lists,))
        for message, hint in check(_Load(reading, read[reading.table.source.name], around))
    ]


class _Network:
    """What the checks ask about the network, worked out when the first one does."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def pairs(self) -> set[tuple[str, str]]:
        ends = (zip(rows.column("tail"), rows.column("head"), strict=True) for rows in self.network.arcs)
        return set(chain.from_iterable(ends))

    def terminals(self, *kinds: str) -> set[str]:
        return {node for kind, rows in self.network.terminals if kind in kinds for node in rows.column("node")}

    def passable(self, nodes: set[str]) -> set[str]:
        """Those of the nodes through which flow can get from one neighbour to another."""
        before, after = defaultdict(set), defaultdict(set)
        for tail, head in self.pairs:
            if head in nodes:
                before[head].add(tail)
            if tail in nodes:
                after[tail].add(head)
        joining = {node for node in before.keys() & after.keys() if len((before[node] | after[node]) - {node}) > 1}
        return {node for node in joining if "through" not in (self.network.nodes.get(node) or {})}


class _Load:
    def __init__(self, reading: Reading, read: set[str], network: _Network) -> None:
        self.reading, self.read, self.network = reading, read, network

    def unread(self, *keys: str) -> list[str]:
        return [header for header in self.reading.headers(*keys) if header_key(header) not in self.read]

    def values(self, header: str, test: Callable[[str], bool]) -> set[str]:
        """The distinct cells that pass a test, which sees them in lower case and `1.0` as `1`."""
        return {cell for cell in set(self.reading.cells(header)) if test(cell.lower().removesuffix(".0"))}

    def rows(self, header: str, values: set[str]) -> list[int]:
        return [row for row, cell in enumerate(self.reading.cells(header)) if cell in values] if values else []

    def without_way_back(self, rows: Sequence[int]) -> int:
        """How many of these arcs have no opposite one, in the network or among the rows that `where` left out."""
        if not rows:
            return 0
        reading, whole = self.reading, self.reading.whole
        tails, heads = reading.rows.column("tail"), reading.rows.column("head")
        rows = [row for row in rows if (heads[row], tails[row]) not in self.network.pairs]
        ends = [header for end in ("tail", "head") for header in reading.read_by.get(end, ())]
        if rows and whole is not None and len(whole) > len(reading.table) and len(ends) == 2:
            listed = set(zip(*(whole.columns[whole.header.index(end)] for end in ends), strict=True))
            tails, heads = map(reading.cells, ends)
            rows = [row for row in rows if (heads[row], tails[row]) not in listed]
        return len(rows)

    def numbers(self, header: str) -> list[float | None]:
        cells = self.reading.cells(header)
        return list(map({cell: _number(cell) for cell in set(cells)}.__getitem__, cells))


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _meanings(load: _Load, header: str) -> tuple[set[str], set[str]]:
    """The cells of a direction column that mean both ways, and those that mean from head to tail."""
    key, words = header_key(header), {cell.lower().removesuffix(".0") for cell in set(load.reading.cells(header))}
    if "b" in words and words <= {"b", "f", "t", "n", ""}:  # Both, From and To, as in shapefiles of streets.
        both, backward = {"b"}, {"t"}
    elif key in _TWO_WAY:
        both, backward = _YES, set()
    elif key in _ONE_WAY:  # To OpenStreetMap, a street without the tag is two-way.
        both, backward = _NO | _BOTH | ({""} if "oneway" in key and len(words) > 1 else set()), _BACKWARD
    elif key in _DIRECTIONS and words <= {"0", "", *_BOTH, *_FORWARD, *_BACKWARD}:  # Others are bearings.
        both, backward = {"0", *_BOTH}, _BACKWARD
    else:  # OSMnx has turned its `reversed` edges already.
        is_turned = key != "reversed" or load.reading.headers("osmid", "u")
        both, backward = set(), set() if is_turned else _YES
    return load.values(header, both.__contains__), load.values(header, backward.__contains__)


def _directions(load: _Load) -> Iterator[Finding]:
    reading = load.reading
    has_both, twins = "both" in reading.expressions(), _twins(load)
    for header in reading.headers(*_DIRECTIONS, *_ONE_WAY, *_TWO_WAY, "reversed"):
        key = header_key(header)
        if key in load.read and key not in reading.keys_in("both") - reading.keys_in("tail"):
            continue
        both, backward = _meanings(load, header)
        two_way = 0 if has_both else load.without_way_back(load.rows(header, both))
        turned = len(load.rows(header, backward))
        if not (two_way or turned):
            continue
        facts = [f"{_count(two_way, 'link')} two-way"] * bool(two_way)
        facts += [f"{_count(turned, 'link')} run from head to tail"] * bool(turned)
        message = f"the column `{header}` seems to make {' and '.join(facts)}, but the load does not"
        if twins:
            forward = f"add `{reading.narrowed(reading.is_one_of(header, backward, negated=True))}`, and " * bool(
                turned
            )
            back = reading.way_back(twins, reading.is_one_of(header, both | backward))
            yield message, f"{'remove `both=`, ' * has_both}{forward}load the way back: `{back}`"
            return
        words = [f"both={reading.is_one_of(header, both)}"] * bool(two_way)
        if turned and reading.statement.kind.word != "network":
            tail, head, test = reading.operand("tail"), reading.operand("head"), reading.is_one_of(header, backward)
            words += [f"tail={head} if {test} else {tail}", f"head={tail} if {test} else {head}"]
        yield message, f"give the load `{' '.join(words)}`" if words else "swap the ends of those links in the file"
        return
    yield from _ways_back(load, twins)


def _twins(load: _Load) -> dict[str, str]:
    """For each column of the way there, by its key, the unread one of the way back, where the load has a use for it."""
    reading, twins = load.reading, {}
    for key in map(header_key, reading.table.header):
        others = [f"reverse{key}", f"{key}reverse", re.sub("^ab", "ba", key), re.sub("ab$", "ba", key)]
        if (found := load.unread(*set(others) - {key})) and (key == "cost" or key in reading.keys_read()):
            twins[key] = found[0]
    return twins


def _ways_back(load: _Load, twins: dict[str, str]) -> Iterator[Finding]:
    """pgRouting's `cost` and `reverse_cost`, of which a negative one is no arc, and pairs such as `_ab` and `_ba`."""
    reading = load.reading
    closed = ""
    for cost in reading.headers("cost"):
        negative = load.values(cost, lambda cell: (_number(cell) or 0) < 0)
        is_like = reading.headers("reversecost") or (len(reading.headers("id", "source", "target")) == 3)
        if negative and is_like and "cost" not in reading.keys_in("where") and "reversecost" not in reading.keys_read():
            closed = f"add `{reading.narrowed(f'{as_typed(cost)} >= 0')}`"
    for key, twin in twins.items():
        back = load.numbers(twin)
        least = 0 if "cost" in key or "time" in key else 1e-9
        rows = [row for row, number in enumerate(back) if number is not None and number >= least]
        if "both" in reading.expressions():
            there = load.numbers(reading.headers(key)[0])
            count = sum(there[row] != back[row] for row in rows) if key in reading.keys_read() else 0
        else:  # Beside a direction column, the way back is often filled in for one-way links too.
            count = 0 if reading.headers(*_DIRECTIONS, *_ONE_WAY, *_TWO_WAY) else load.without_way_back(rows)
        if count:
            test = f'{as_typed(twin)} != "" and ' * (None in back) + f"{as_typed(twin)} {'>' if least else '>='} 0"
            if both := reading.expressions().get("both"):
                test = written(both)
            changes = filter(None, ["remove `both=`" * bool(both), closed, "load the way back"])
            message = (
                f"the column `{twin}` seems to give {_count(count, 'link')} a way back of its own, but is not used"
            )
            yield message, f"{', and '.join(changes)}: `{reading.way_back(twins, test)}`"
            return
    if closed:
        yield "to pgRouting, a link with a negative `cost` is no arc, but the load makes one", closed


def _allows_cars(cell: str) -> bool:
    """AequilibraE has a letter for each mode, as in `ctw`."""
    modes = set(re.findall(r"\w+", cell))
    return not cell or not _CARS.isdisjoint(modes) or bool(re.fullmatch(r"(?=.*c)[a-z]{2,3}|(?=.*c)[bctwTM]+", cell))


def _modes(load: _Load) -> Iterator[Finding]:
    for header in load.unread("modes", "alloweduses", "allowedmodes"):
        allowed = load.values(header, _allows_cars)
        if (barred := set(load.reading.cells(header)) - allowed) and allowed - {""}:
            negated = len(barred) <= len(allowed)
            test = load.reading.is_one_of(header, barred if negated else allowed, negated=negated)
            count = _count(len(load.rows(header, barred)), "link")
            message = f"the column `{header}` seems to close {count} to cars, but is not used"
            yield message, f"for cars, add `{load.reading.narrowed(test)}`"


def _weight(load: _Load) -> Iterator[Finding]:
    reading = load.reading
    if "cost" not in reading.read_by and "cost" not in reading.expressions():
        for header in load.unread("weight"):
            if any(load.numbers(header)):
                hint = f"add `cost={as_typed(header)}`, or `cost=0` if costs do not matter"
                yield f"to networkx, the column `{header}` is the cost, but it is not used", hint


def _capacities(load: _Load) -> Iterator[Finding]:
    """Only a capacity that is one column, with or without a unit, can have been taken for what it is not."""
    reading = load.reading
    headers = reading.headers(*reading.keys_in("capacity"))
    given = reading.expressions().get("capacity")
    nodes = list(tree.walk(given)) if given else []
    if len(headers) != 1 or any(isinstance(node, tree.Conditional | tree.Numeral) for node in nodes):
        return
    [header], typed = headers, as_typed(headers[0])
    words = {word for word, _ in variables_in(given)} if given else set()
    times = [node.digits + node.unit for node in nodes if isinstance(node, tree.Quantity)]
    is_hourly = "h" in words or times == ["1h"]
    if header_key(header) in _LANES or len(words - {"h", "min", "s"}) > 1:
        return
    cells = {cell.removesuffix(".0") for cell in set(reading.cells(header))}
    if len(cells) == 1 < len(reading.table) and (_PLACEHOLDER.fullmatch(min(cells)) or (is_hourly and cells == {"1"})):
        example = "1800/h" if reading.step else "10"
        hint = f"give the true ones, as in `capacity={example}`, or `capacity=inf` for no bound"
        yield f"every capacity in the column `{header}` is {min(cells)}, which looks like a placeholder", hint
    elif _PER_DAY.search(header_key(header)):
        if is_hourly or (reading.step and reading.step.seconds != 86400 and isinstance(given, tree.Name)):
            hint = f"write `capacity={typed} / 24h`, or for a peak hour with a tenth of it `capacity={typed} / 10h`"
            yield f"the column `{header}` seems to hold a capacity per day", hint
    else:
        yield from _per_lane(load, header)


def _per_lane(load: _Load, header: str) -> Iterator[Finding]:
    """A capacity for all lanes grows with their number."""
    for lanes in load.unread(*_LANES)[:1]:
        by_lanes = defaultdict(list)
        counts = load.numbers(lanes)
        for count, capacity in zip(counts, load.numbers(header), strict=True):
            if count and capacity and count > 0:
                by_lanes[count].append(capacity)
        if not by_lanes or max(by_lanes) <= 1:
            return
        commonest = sorted(sorted(by_lanes, key=lambda count: -len(by_lanes[count]))[:2])
        few, many = commonest[0], commonest[-1]
        narrow, wide = median(by_lanes[few]), median(by_lanes[many])
        grows = few < many and wide / narrow >= (1 + many / few) / 2
        if "lane" in header_key(header) or (not grows and wide <= _MOST_A_LANE and "total" not in header_key(header)):
            factor = f'({as_typed(lanes)} if {as_typed(lanes)} != "" else 1)' if None in counts else as_typed(lanes)
            message = f"the column `{header}` seems to hold the capacity of one lane, but `{lanes}` is not used"
            yield message, f"if so, write `capacity={factor} * {load.reading.operand('capacity')}`"


def _centroids(load: _Load) -> Iterator[Finding]:
    reading = load.reading
    if "through" in reading.read_by or "through" in reading.expressions():
        return
    tests: dict[str, Callable[[str], bool]] = {
        "iscentroid": _YES.__contains__,
        "centroid": _YES.__contains__,
        "nodetype": lambda cell: "centroid" in cell,
        "type": lambda cell: "centroid" in cell,
        "zoneid": lambda cell: cell not in ("", "0", "-1"),
    }
    for key, test in tests.items():
        for header in reading.headers(key):
            marks = load.values(header, test)
            rows = load.rows(header, marks)
            # A zone that holds many nodes, or that every node has, is a district and no centroid.
            if not rows or (key == "zoneid" and (len(marks) < len(rows) or len(rows) == len(reading.table))):
                continue
            names = reading.rows.column("node")
            if key not in reading.keys_read() and (passable := load.network.passable({names[row] for row in rows})):
                condition = reading.is_one_of(header, marks, negated=True)
                if key == "zoneid":
                    condition = reading.is_one_of(header, set(reading.cells(header)) - marks)
                message = f"flow can pass through {_count(len(passable), 'node')} that `{header}` marks as a centroid"
                yield message, f"to close them to through traffic, add `through={condition}`"
            return


def _amounts(load: _Load) -> Iterator[Finding]:
    """To networkx a negative demand is a supply, and to DIMACS a negative supply is a demand."""
    reading = load.reading
    for header in load.unread("demand", "supply", "balance", "netsupply", "netdemand"):
        amounts = load.numbers(header)
        signs = Counter(amount > 0 for amount in amounts if amount)
        kinds = {True: "sink", False: "source"} if "demand" in header_key(header) else {True: "source", False: "sink"}
        if signs[False]:
            nodes = {node for node, amount in zip(reading.rows.column("node"), amounts, strict=True) if amount}
            if nodes <= load.network.terminals("source", "sink"):
                continue
        elif not signs or load.network.terminals(kinds[True]):
            continue
        typed, loads = as_typed(header), []
        for positive in sorted(signs):
            amount = f"{'supply' if kinds[positive] == 'source' else 'demand'}={'' if positive else '-'}{typed}"
            test = f'{typed} != "" and ' * (None in amounts) + f"{typed} {'>' if positive else '<'} 0"
            origin = f"{written(reading.statement.origin)} node={reading.spelled('node')}"
            loads.append(f"`load {kinds[positive]}s from {origin} {amount} {reading.narrowed(test)}`")
        yield f"the column `{header}` is not used: a node has no supply or demand", f"add {' and '.join(loads)}"


def _lists(load: _Load) -> Iterator[Finding]:
    """OSMnx gives a merged street the list of its parts' values, which is equal to none of them."""
    reading = load.reading
    compared: dict[str, set[str]] = defaultdict(set)
    for node in tree.walk(*reading.expressions().values()):
        if isinstance(node, tree.Comparison) and (texts := [s.value for s in node.operands if type(s) is tree.Text]):
            for word, _ in variables_in(node):
                compared[header_key(word)].update(texts)
    table = reading.whole or reading.table
    for header, cells in zip(table.header, table.columns, strict=True):
        wanted = compared.get(header_key(header), set())
        for cell in sorted(set(cells) - wanted if wanted else ()):
            if found := sorted(wanted.intersection(apparent_items(cell)) - {""}):
                one, typed = quoted(found[0]), as_typed(header)
                message = f"the column `{header}` holds the list `{cell}`, which is not equal to {one}"
                yield (
                    message,
                    f"compare with the whole list too, as in `({typed} == {one} or {typed} == {quoted(cell)})`",
                )
                break


_CHECKS: dict[str, tuple[Callable[[_Load], Iterator[Finding]], ...]] = {
    "arc": (_directions, _modes, _weight, _capacities, _lists),
    "node": (_centroids, _amounts, _lists),
}
