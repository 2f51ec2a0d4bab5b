"""The curves of a small network's arcs, bent where others join the same nodes or a node is in the way."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path

from flowdsl.model import Arcs
from flowdsl.model.numbers import Floats

_GAP_INCHES = 0.11
_CONTROLS_THROUGH_THIRDS = np.array([[6, 0, 0, 0], [-5, 18, -9, 2], [2, -9, 18, -5], [0, 0, 0, 6]]) / 6


@dataclass(frozen=True, eq=False)
class Way:
    controls: Floats
    """The four points of a Bézier curve."""

    def at(self, share: float | Floats) -> Floats:
        t = np.asarray(share)
        return np.stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3], axis=-1) @ self.controls

    def arrow(self, **looks: Any) -> FancyArrowPatch:
        def connect(start: Floats, end: Floats, **_: Any) -> Path:
            """In pixels, so that the gap at each node does not depend on the coordinates."""
            to_pixels, shares = arrow.get_transform().transform, np.linspace(0, 1, 200)
            pixels, gap = to_pixels(self.at(shares)), _GAP_INCHES * arrow.figure.dpi
            clear = shares[(np.hypot(*(pixels - start).T) > gap) & (np.hypot(*(pixels - end).T) > gap)]
            thirds = np.linspace(clear[0], clear[-1], 4) if len(clear) > 1 else np.linspace(0, 1, 4)
            return Path(_CONTROLS_THROUGH_THIRDS @ to_pixels(self.at(thirds)), [Path.MOVETO, *[Path.CURVE4] * 3])

        start, end = (tuple(point) for point in self.controls[[0, -1]])
        arrow = FancyArrowPatch(start, end, connectionstyle=connect, mutation_scale=11, in_layout=False, **looks)  # type: ignore[arg-type]
        return arrow


def ways_of(arcs: Arcs, points: Floats) -> list[Way]:
    pairs = list(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
    extent, joined = np.ptp(points, axis=0).max() or 1, set(pairs)
    met: Counter[tuple[int, int]] = Counter()
    ways = []
    for tail, head in pairs:
        start, span, earlier = points[tail], points[head] - points[tail], met[tail, head]
        met[tail, head] += 1
        if span.any():
            bend = 0.15 * earlier + max(0.08 * ((head, tail) in joined), 0.14 * _is_blocked(points, start, span))
            controls = np.outer([0, 1 / 3, 2 / 3, 1], span) + np.outer([0, bend, bend, 0], [span[1], -span[0]])
        else:
            controls = extent * 0.08 * (1 + earlier / 2) * np.array([[0, 0], [1, 1.3], [-1, 1.3], [0, 0]])
        ways.append(Way(start + controls))
    return ways


def _is_blocked(points: Floats, start: Floats, span: Floats) -> bool:
    along = (points - start) @ span / (span @ span)
    aside = np.hypot(*(points - start - along[:, None] * span).T)
    return bool(((along > 0.02) & (along < 0.98) & (aside < 0.04 * np.hypot(*span))).any())
