"""The panels that a network is drawn on: one for a map or a layout, and one for each storey of a floor plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from flowdsl.model import Flags, Model, did_you_mean, refusal
from flowdsl.model.floor import NONE, FloorPlan
from flowdsl.model.numbers import Floats
from flowdsl.present.plots.cartography import draw_areas, draw_scale_bar
from flowdsl.present.plots.style import MUTED, SINK, label, new_figure
from flowdsl.present.scene.positions import Positions, node_positions, node_storeys
from flowdsl.present.scene.shapes import arc_shapes, area_shapes
from flowdsl.present.text.words import counted, listed

_WALL, _FLOOR, _STAIRS = "#4a525a", "#f7f7f4", "#d9cfb4"
_MOST_LABELLED = 40
_MOST_STREETS = 24


@dataclass(frozen=True, eq=False)
class Panel:
    axes: Axes
    holds: Flags
    """The nodes that stand on it."""

    def dots(self, points: Floats, sizes: Floats | float, **looks: Any) -> None:
        """At one point, or at each row of x and y."""
        self.axes.scatter(points[..., 0], points[..., 1], sizes, **looks)

    def caption(self, text: str, point: Floats, offset: tuple[int, int], **looks: Any) -> None:
        """The offset is in typographic points, so it does not depend on the coordinates."""
        self.axes.annotate(text, (point[0], point[1]), offset, textcoords="offset points", ha="center", **looks)


@dataclass(frozen=True, eq=False)
class Canvas:
    figure: Figure
    panels: list[Panel]
    points: Floats
    """A row of x and y for each node."""
    labelled: bool
    legend: list[tuple[Artist, str]]
    shapes: dict[int, Floats] = field(default_factory=dict)
    """The points of each arc that has a shape."""


def canvas_for(model: Model, title: str, storey: str | int | None, used: Flags) -> Canvas:
    """A large map is cropped to the `used` nodes, if there are any."""
    if model.floor is not None:
        return _floor_canvas(model, model.floor, title, storey)
    if storey is not None:
        raise refusal("the model has no floor plan, and so no storeys", "leave out --storey")
    positions = node_positions(model)
    shapes = arc_shapes(model, positions)
    labelled = len(model.nodes) <= _MOST_LABELLED and not shapes
    points, holds = positions.points, ~(positions.nowhere | _hubs(model, positions)) | labelled
    framed = points[holds & used if not labelled and (holds & used).sum() > _MOST_LABELLED else holds]
    if len(framed) == holds.sum():
        framed = np.vstack([framed, *shapes.values()])
    width, height = np.ptp(framed, axis=0)
    inches = float(np.clip(2.6 * math.sqrt(len(points)), 7, 11))
    tall = float(np.clip(inches * height / (width or height or 1), 1.6, 11))
    if positions.kind == "layout" and labelled:
        tall = float(np.clip(1.15 * len(set(points[:, 1].round().tolist())), 1.6, 12))
    if not labelled and height:
        inches = float(np.clip(1.1 * tall * width / height, 7, inches))
    figure = new_figure(inches, tall + 1.5, title)
    axes = figure.add_subplot()
    axes.set_axis_off()
    axes.update_datalim(framed)
    axes.margins(*((0.09, 0.16) if labelled else (0.02, 0.02)))
    axes.autoscale_view()
    if positions.kind != "layout":
        axes.set_aspect("equal", adjustable="datalim")
    if positions.metres:
        draw_scale_bar(axes, np.ptp(framed, axis=0).max(), positions.metres)
    legend = draw_areas(axes, area_shapes(model, positions))
    return Canvas(figure, [Panel(axes, holds)], points, labelled, legend, shapes)


def _hubs(model: Model, positions: Positions) -> Flags:
    """A terminal with more arcs than any junction stands for all exits, wherever its coordinates put it."""
    count = len(model.nodes)
    degree = np.bincount(np.append(model.arcs.tail, model.arcs.head), minlength=count)
    is_map = positions.kind == "coordinates"
    return (degree > _MOST_STREETS) & (degree < count / 10) & np.isin(np.arange(count), model.terminals.node) & is_map


def _floor_canvas(model: Model, floor: FloorPlan, title: str, storey: str | int | None) -> Canvas:
    storeys = list(range(len(floor.storeys))) if storey is None else [_storey_named(floor, str(storey))]
    points = np.column_stack([model.nodes.x, model.nodes.y])
    storey_of = node_storeys(model)
    if outside := int((storey_of == NONE).sum()):
        title += f"\nNot drawn: {counted(outside, 'node')} outside the floor plan"
    shape = (floor.walkable.shape[1] + 2) / (floor.walkable.shape[2] + 2)
    columns = int(np.clip(round(math.sqrt(2.6 * len(storeys) * shape)), 1, len(storeys)))
    rows = math.ceil(len(storeys) / columns)
    width = min(6 + 2.5 * columns, 16)
    figure = new_figure(width, min(rows * (width / columns * shape + 0.3), width * 1.1) + 1.5, title)
    panels = []
    for rank, shown in enumerate(storeys, 1):
        axes = figure.add_subplot(rows, columns, rank)
        _draw_storey(axes, floor, shown)
        panels.append(Panel(axes, storey_of == shown))
    draw_scale_bar(axes, floor.walkable.shape[2] * floor.cell_size, 1)
    legend: list[tuple[Artist, str]] = [(Patch(color=SINK), "exit")]
    if len(floor.stairs):
        legend.append((Patch(color=_STAIRS), "stairs"))
    return Canvas(figure, panels, points, False, legend)


def _storey_named(floor: FloorPlan, name: str) -> int:
    """By its name, or else its level."""
    for names in (floor.storeys, tuple(map(str, floor.levels))):
        if name in names:
            return names.index(name)
    hint = did_you_mean(name, floor.storeys) or f"the storeys are {listed(floor.storeys)}"
    raise refusal(f"there is no storey `{name}`", hint)


def _draw_storey(axes: Axes, floor: FloorPlan, storey: int) -> None:
    stairs = np.zeros(floor.walkable.shape, dtype=bool)
    stairs.flat[np.append(floor.stairs.lower, floor.stairs.upper)] = True
    image = np.where(floor.walkable[storey, ..., None], to_rgb(_FLOOR), to_rgb(_WALL))
    image[stairs[storey]] = to_rgb(_STAIRS)
    image[floor.exit[storey] != NONE] = to_rgb(SINK)
    (left, bottom), (rows, columns) = floor.origin, image.shape[:2]
    extent = (left, left + columns * floor.cell_size, bottom, bottom + rows * floor.cell_size)
    axes.imshow(image, extent=extent, origin="upper", interpolation="none", gid="plan")
    axes.set_autoscale_on(False)
    axes.set_axis_off()
    if len(floor.storeys) > 1:
        name = label(floor.storeys[storey])
        axes.set_title(
            f"storey {name}" if name.lstrip("-").isdigit() else name, loc="left", fontsize=9, color=MUTED, pad=3
        )
