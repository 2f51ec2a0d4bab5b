"""A building as square cells, and how they belong to the network that was made of them.

A cell is a position in the flattened (storey, row, column) arrays: see `FloorPlan.locate`. Row 0 is the top of the
drawing. All storeys have one shape and one origin. A wall is a cell that is not walkable.
Lengths are in metres and times in seconds, whatever the model's step.
"""

from __future__ import annotations

import numpy as np

from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Flags, Floats, Indices

NONE = -1
"""In place of the exit or the node of a cell that has none."""


@frozen(eq=False)
class Stairs:
    """Pairs of cells on different storeys, between which one person at a time may walk, either way."""

    lower: Indices
    upper: Indices
    length: Floats
    up: Floats
    down: Floats
    """Factors on the walking speed: the way down takes `length / (speed * down)`."""

    def __len__(self) -> int:
        return len(self.lower)


@frozen(eq=False)
class People:
    cell: Indices
    """No two share one."""
    source: Indices
    """Positions in `Model.terminals`. People who start alike share a source."""
    speed: Floats
    reaction: Floats

    def __len__(self) -> int:
        return len(self.cell)


@frozen(eq=False)
class Exits:
    name: tuple[str, ...]
    sink: Indices
    """Positions in `Model.terminals`."""

    def __len__(self) -> int:
        return len(self.name)


@frozen(eq=False)
class Rectangles:
    """The cells of each node. An exit's node has one around all its cells; others' do not overlap."""

    node: Indices
    """Positions in `Model.nodes`."""
    storey: Indices
    row: Indices
    column: Indices
    """Of the top left cell."""
    height: Indices
    width: Indices

    def __len__(self) -> int:
        return len(self.node)


@frozen(eq=False)
class FloorPlan:
    cell_size: float
    origin: tuple[float, float]
    """The x and y of the bottom left corner; y grows upwards."""
    storeys: tuple[str, ...]
    levels: tuple[int, ...]
    """Of the storeys, rising."""
    walkable: Flags
    """By storey, row and column, as are the next three."""
    speed_factor: Floats
    """1 on level floor, 0 in walls."""
    exit: Indices
    """Positions in `exits`, or NONE."""
    node: Indices
    """Positions in `Model.nodes`, or NONE."""
    stairs: Stairs
    people: People
    exits: Exits
    rectangles: Rectangles

    def locate(self, cells: Indices) -> tuple[Indices, Indices, Indices]:
        """The storey, row and column of each cell."""
        storey, row, column = np.unravel_index(cells, self.walkable.shape)
        return storey, row, column

    def centres(self, cells: Indices) -> tuple[Floats, Floats]:
        """The x and y of each cell, in the coordinates of the nodes."""
        _, row, column = self.locate(cells)
        rows_below = self.walkable.shape[1] - 1 - row
        return self.origin[0] + (column + 0.5) * self.cell_size, self.origin[1] + (rows_below + 0.5) * self.cell_size
