"""What all pictures share: colours, a figure that needs no display, and names as plain text."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from textwrap import fill
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from flowdsl.present.text.words import Style

# Apart from the greys, these stay distinct with the common kinds of colour blindness.
FLOW, CUT, QUEUE, SOURCE, SINK = "#0b62a4", "#d1261e", "#e69f00", "#8a4fb0", "#00875f"
INK, MUTED, IDLE = "#20262c", "#68727c", "#c3c9cf"
SERIES = (FLOW, "#d55e00", SINK, SOURCE, QUEUE, "#56b4e9", "#cc79a7", MUTED)
LONGEST_TITLE = 80
BACKING = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
AMOUNT: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8, "bbox": BACKING, "zorder": 7}

_SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "flowdsl",
}


@contextmanager
def house_style() -> Iterator[None]:
    """The user's matplotlibrc is set aside, so that one input gives one picture."""
    with style.context(["default", _SETTINGS]):
        yield


def new_figure(width: float, height: float, title: str) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    lines = [fill(Style().safe(line), int(width * 11.5)) for line in title.split("\n")]
    figure.suptitle("\n".join(lines), x=0.012, ha="left", fontsize=10.5)
    return figure


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]], notes: Sequence[str] = ()) -> None:
    """Below the picture, in as many columns as fit, under the lines of `notes`."""
    handles, labels = zip(*entries, strict=True)
    column = 0.55 + 0.06 * max(map(len, labels))
    rows = -(-len(labels) // max(1, int(figure.get_figwidth() / column)))
    legend = figure.legend(handles, labels, loc="outside lower left", ncols=-(-len(labels) // rows), alignment="left")
    if notes:
        legend.set_title("\n".join(notes))
        legend.get_title().set(multialignment="left", linespacing=1.45)
        figure.set_figheight(figure.get_figheight() + 0.17 * len(notes))


def label(name: str, longest: int = 28) -> str:
    """On one line, and shortened in the middle, as names often differ only at the end."""
    text, half = Style().safe(name), longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def figures(amount: float) -> str:
    """Few enough digits to stand on an arc."""
    return f"{amount:,.0f}" if 100 <= abs(amount) < 1e15 else f"{amount:.3g}"


def save(figure: Figure, path: Path, layout: str) -> bool:
    """Writes `png` or `svg` without a date. False where the font lacked some letter, which then shows as a box."""
    with house_style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(path, format=layout, metadata={"Date": None} if layout == "svg" else None)
    return layout == "svg" or not any("missing from font" in str(warning.message) for warning in caught)
