"""What makes a plot a map: areas and a scale bar."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from flowdsl.model.numbers import Floats
from flowdsl.present.plots.style import INK, label

_AREA_COLOURS = ("#d1453b", "#0e8f9b", "#8c6d1f", "#b5446e")


def draw_areas(axes: Axes, areas: Mapping[str, list[list[Floats]]]) -> list[tuple[Artist, str]]:
    """Gives their entries in the legend. They do not widen the picture."""
    entries: list[tuple[Artist, str]] = []
    for (name, features), colour in zip(areas.items(), cycle(_AREA_COLOURS)):
        fill, edge = to_rgba(colour, 0.08), to_rgba(colour, 0.6)
        for rings in filter(None, features):
            outline = Path.make_compound_path(*(Path(_wound(ring, rings)) for ring in rings))
            axes.add_artist(PathPatch(outline, facecolor=fill, edgecolor=edge, zorder=0, gid="area"))
        entries.append((Patch(facecolor=fill, edgecolor=edge), label(name)))
    return entries


def _wound(ring: Floats, rings: list[Floats]) -> Floats:
    """matplotlib leaves a hole open only if it runs the other way round than its polygon."""
    is_hole = sum(Path(other).contains_points(ring).mean() > 0.5 for other in rings if other is not ring) % 2
    x, y = (ring - ring[0]).T
    is_clockwise = np.dot(x[:-1], y[1:]) < np.dot(x[1:], y[:-1])
    return ring if is_clockwise == is_hole else ring[::-1]


def draw_scale_bar(axes: Axes, extent: float, metres: float) -> None:
    """Below the axes: a round length, at most a fifth of `extent`. One unit of the axes has so many `metres`."""
    most = extent * metres / 5
    power = 10.0 ** math.floor(math.log10(most))
    length = next((factor * power for factor in (5, 2) if factor * power <= most), power)
    text = f"{length:g} m" if length < 1000 else f"{length / 1000:g} km"
    place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": axes.transAxes}
    bar = AnchoredSizeBar(axes.transData, length / metres, text, sep=3, frameon=False, color=INK, **place)
    bar.set_gid("scale")
    axes.add_artist(bar)
