"""Arrival curves of several results on one pair of axes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from flowdsl.model import Model, refusal
from flowdsl.model.numbers import to_float
from flowdsl.present.plots.style import IDLE, LONGEST_TITLE, SERIES, add_legend, label, new_figure
from flowdsl.present.scene.curves import Curve, curves_of, without_repeats
from flowdsl.present.scene.motion import end_time
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import clock, listed
from flowdsl.runtime import Solved

MOST_RESULTS = 16
_MOST_STAIRS = 60
_CLOCK_UNITS = (("h", 3600), ("min", 60))


def draw_curves(results: Sequence[Solved]) -> Figure:
    if len(results) > MOST_RESULTS:
        names = listed([f"`{solved.result.name}`" for solved in results], 3)
        raise refusal(f"{len(results)} results are too many for one picture", f"choose with --result among {names}")
    model = results[0].model
    if len({(solved.model.step_seconds, solved.model.continuous) for solved in results}) > 1:
        raise refusal("these results count time in different steps", "choose with --result some that count alike")
    groups = without_repeats([curves_of(solved) or [_nothing(solved)] for solved in results])
    end = max(curve.time[-1] for curves in groups for curve in curves)
    stairs = not model.continuous and end <= _MOST_STAIRS
    figure = new_figure(
        7.2, 4.2 + 0.08 * sum(map(len, groups)), f"{label(Terms(model).title, LONGEST_TITLE)}: arrivals"
    )
    axes = figure.add_subplot()
    entries: list[tuple[Artist, str]] = []
    colours = cycle(SERIES)
    for rank, curves in enumerate(groups):
        for curve in curves:
            if curve.kind != "bound":
                colour = next(colours)
            # Each is thinner than the one before, so that curves which coincide all show.
            width = 1.5 + 1.7 * (1 - (rank + 1) / len(groups)) if len(groups) > 1 else 2
            entries += _draw(axes, curve, colour, width, stairs, dotted=rank >= len(SERIES))
    _finish(axes, model, end)
    add_legend(figure, entries)
    return figure


def _nothing(solved: Solved) -> Curve:
    return Curve(solved.result.name, "arrived", np.array([0, end_time(solved)]), np.zeros(2))


def _draw(axes: Axes, curve: Curve, colour: str, width: float, stairs: bool, dotted: bool) -> list[tuple[Artist, str]]:
    """With `stairs`, amounts jump at whole steps; over many steps the jumps are too small to see."""
    time = np.arange(curve.time[-1] + 1) if stairs else curve.time
    name = label(curve.label, 60)
    [line] = axes.plot(
        time,
        np.interp(time, curve.time, curve.amount),
        drawstyle="steps-post" if stairs else "default",
        color=colour,
        linewidth=1.3 if curve.kind in ("bound", "commodity") else width,
        linestyle="--" if curve.kind == "bound" else ":" if dotted else "-",
        marker="o",
        markersize=4,
        markevery=[len(time) - 1],
        clip_on=False,
        label=name,
    )
    if curve.low is None or curve.high is None:
        return [(line, name)]
    low, high = (np.interp(time, curve.time, edge) for edge in (curve.low, curve.high))
    band = axes.fill_between(time, low, high, step="post" if stairs else None, color=colour, alpha=0.22, linewidth=0)
    return [(line, name), (band, "90% of the runs")]


def _finish(axes: Axes, model: Model, end: float) -> None:
    axes.set_xlim(0, (end or 1) * 1.02)
    axes.set_ylim(0, axes.dataLim.y1 * 1.04 or 1)
    axes.set_ylabel(f"{label(Terms(model).noun)} arrived".lstrip())
    axes.set_xlabel("time" if model.continuous else "step")
    axes.grid(color=IDLE, linewidth=0.4)
    axes.xaxis.set_major_locator(MaxNLocator(9 if end < 1e5 else 5, integer=not model.continuous, steps=[1, 2, 5, 10]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(_tick))
    if model.step_seconds:
        seconds = to_float(model.step_seconds)
        unit, size = next((entry for entry in _CLOCK_UNITS if end * seconds >= 3 * entry[1]), ("s", 1))
        top = axes.secondary_xaxis(
            "top", (lambda t: np.multiply(t, seconds / size), lambda t: np.divide(t, seconds / size))
        )
        top.set_xlabel(f"clock time ({unit})")
        top.xaxis.set_major_formatter(FuncFormatter(_tick))
        axes.set_xlabel(f"{'time, in units' if model.continuous else 'steps'} of {clock(model.step_seconds)}")


def _tick(value: float, position: int) -> str:
    return f"{value:,.9g}" if abs(value) < 1e9 else f"{value:.4g}".replace("e+0", "e").replace("e+", "e")
