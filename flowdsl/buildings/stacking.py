"""Joins storeys into one `FloorPlan`: a common grid, its cover, stairs and people."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from random import Random

import numpy as np

from flowdsl.buildings.cover import Cover, cover
from flowdsl.model import Flags, Indices, Span, refusal
from flowdsl.model.drawing import Drawing
from flowdsl.model.floor import NONE, Exits, FloorPlan, People, Rectangles, Stairs
from flowdsl.model.limits import current_limits, past_limit
from flowdsl.model.numbers import indices

_FLOOR, _STEPS, _LANDING = 1, 2, 3


@dataclass(frozen=True)
class Walking:
    """What holds for the whole building, in metres and seconds. docs/reference/floor-plans.md gives the sources."""

    cell: Fraction = Fraction("0.4")
    speed: Fraction = Fraction("1.2")
    flow: Fraction = Fraction("1.3")
    stair_up: Fraction = Fraction("0.45")
    stair_down: Fraction = Fraction("0.36")
    flow_up: Fraction = Fraction("0.88")
    flow_down: Fraction = Fraction("1.1")


@dataclass(frozen=True, eq=False)
class Storey:
    name: str
    level: int
    drawing: Drawing
    span: Span
    seed: int
    reaction: tuple[Fraction, Fraction]
    stair_length: Fraction
    """Of the way down by one level."""


class Stack:
    """Storeys on one grid. In its plan, nodes are numbered like rectangles, exits last, and terminals are not set."""

    def __init__(self, storeys: Sequence[Storey], walking: Walking) -> None:
        self.storeys, self.walking = sorted(storeys, key=lambda storey: storey.level), walking
        drawings = [storey.drawing for storey in storeys]
        self.left, self.bottom = min(each.left for each in drawings), min(each.bottom for each in drawings)
        self.top = max(each.bottom + each.walkable.shape[0] for each in drawings)
        right = max(each.left + each.walkable.shape[1] for each in drawings)
        self.shape = (len(storeys), self.top - self.bottom, right - self.left)
        if len(storeys) * self.shape[1] * self.shape[2] > (limit := current_limits().floor_cells):
            hint = "give a larger `cell`, and check that all storeys use the same coordinates"
            raise past_limit("floor_cells", f"the building has more than {limit:,} cells", hint, storeys[-1].span)
        self.reactions: list[Fraction] = []
        """Those of the plan's people, exactly."""
        self.plan = self._plan()

    def cells(self, number: int, own: Indices) -> Indices:
        """The plan's cells for those of one storey's drawing."""
        drawing = self.storeys[number].drawing
        height, width = drawing.walkable.shape
        row, column = np.divmod(own, width)
        row, column = row + self.top - drawing.bottom - height, column + drawing.left - self.left
        cells: Indices = (number * self.shape[1] + row) * self.shape[2] + column
        return cells

    def _plan(self) -> FloorPlan:
        names = tuple(dict.fromkeys(name for storey in self.storeys for name in storey.drawing.exits))
        if not names:
            hint = "mark one with a capital letter in a raster, or with the kind `exit` in GeoJSON"
            raise refusal("the building has no exit", hint, self.storeys[0].span)
        kinds, exits = np.zeros(self.shape, dtype=np.int64), np.full(self.shape, NONE, dtype=np.int64)
        for number, drawing in enumerate(storey.drawing for storey in self.storeys):
            kinds.flat[self.cells(number, np.flatnonzero(drawing.walkable))] = _FLOOR
            kinds.flat[self.cells(number, np.flatnonzero(drawing.steps))] = _STEPS
            for kind, landing in enumerate(drawing.landings.values(), _LANDING):
                kinds.flat[self.cells(number, landing)] = kind
            for name, cells in drawing.exits.items():
                exits.flat[self.cells(number, cells)] = names.index(name)
        walkable, size = kinds > 0, self.walking.cell
        node, rectangles = _nodes(np.where(exits == NONE, kinds, 0), walkable, exits, len(names))
        return FloorPlan(
            cell_size=float(size),
            origin=(float(self.left * size), float(self.bottom * size)),
            storeys=tuple(storey.name for storey in self.storeys),
            levels=tuple(storey.level for storey in self.storeys),
            walkable=walkable,
            speed_factor=np.where(kinds == _STEPS, float(self.walking.stair_down), walkable.astype(np.float64)),
            exit=exits,
            node=node,
            stairs=self._stairs(),
            people=self._people(),
            exits=Exits(names, np.full(len(names), NONE, dtype=np.int64)),
            rectangles=rectangles,
        )

    def _stairs(self) -> Stairs:
        lower: list[int] = []
        upper: list[int] = []
        lengths: list[float] = []
        joined = set()
        for number, (below, above) in enumerate(pairwise(self.storeys)):
            for name, foot in below.drawing.landings.items():
                if (head := above.drawing.landings.get(name)) is not None:
                    width = min(len(foot), len(head))
                    lower += self.cells(number, foot[:width]).tolist()
                    upper += self.cells(number + 1, head[:width]).tolist()
                    lengths += [float(above.stair_length * (above.level - below.level))] * width
                    joined |= {(below, name), (above, name)}
        for storey in self.storeys:
            for name, cells in storey.drawing.landings.items():
                if (storey, name) not in joined:
                    message = f"stair `{name}` of `{storey.name}` leads nowhere"
                    hint = f"draw `{name}` on the next storey above or below too"
                    raise refusal(message, hint, storey.drawing.place(int(cells[0])))
        up, down = (np.full(len(lower), float(factor)) for factor in (self.walking.stair_up, self.walking.stair_down))
        return Stairs(indices(lower), indices(upper), np.array(lengths, dtype=np.float64), up, down)

    def _people(self) -> People:
        cells: list[int] = []
        for number, storey in enumerate(self.storeys):
            # Python promises the same `random()` for a seed in every version; it promises no other draw.
            random = Random(f"{storey.seed} {storey.level}")
            seated = _seat(storey, random)
            cells += self.cells(number, indices(seated)).tolist()
            least, most = storey.reaction
            self.reactions += [least + (most - least) * Fraction(int(random.random() * 1001), 1000) for _ in seated]
        speed, reaction = np.full(len(cells), float(self.walking.speed)), np.array(self.reactions, dtype=np.float64)
        return People(indices(cells), np.full(len(cells), NONE, dtype=np.int64), speed, reaction)


def _seat(storey: Storey, random: Random) -> list[int]:
    taken: list[int] = []
    for crowd in storey.drawing.crowds:
        free = crowd.seats[~np.isin(crowd.seats, taken)].tolist()
        if crowd.count > len(free):
            message = f"{crowd.count:,} people do not fit on the {len(free):,} free cells of `{storey.name}`"
            raise refusal(message, "a cell holds one person: give fewer people, or more room", crowd.span)
        for first in range(crowd.count):
            chosen = first + int(random.random() * (len(free) - first))
            free[first], free[chosen] = free[chosen], free[first]
        taken += free[: crowd.count]
    return sorted(taken)


def _nodes(kinds: Indices, walkable: Flags, exits: Indices, exit_count: int) -> tuple[Indices, Rectangles]:
    node = np.full(kinds.shape, NONE, dtype=np.int64)
    boxes: list[list[int]] = []
    covers: dict[bytes, Cover] = {}
    for storey in range(len(kinds)):
        if (key := kinds[storey].tobytes() + walkable[storey].tobytes()) not in covers:
            covers[key] = cover(kinds[storey], walkable[storey])
        owner, own_boxes = covers[key]
        node[storey] = np.where(owner == NONE, NONE, owner + len(boxes))
        boxes += [[storey, *box] for box in own_boxes.tolist()]
    doors = np.argwhere(exits != NONE)
    for number in range(exit_count):
        cells = doors[exits[tuple(doors.T)] == number]
        node[tuple(cells.T)] = len(boxes)
        lowest = cells[cells[:, 0] == cells[0, 0]]
        boxes.append([*lowest.min(axis=0), *(np.ptp(lowest, axis=0)[1:] + 1)])
    return node, Rectangles(np.arange(len(boxes)), *np.array(boxes, dtype=np.int64).T.copy())
