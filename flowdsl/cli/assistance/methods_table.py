"""The table of docs/reference/methods.md. `python -m flowdsl.present.methods_table` prints it."""

from __future__ import annotations

from flowdsl.model.queries import QUERIES
from flowdsl.solvers.features import Feature
from flowdsl.solvers.method import Method
from flowdsl.solvers.methods import METHODS

_AMOUNTS = {Feature.LIMITED_SOURCES, Feature.LIMITED_SINKS}
_TERMINAL_WINDOWS = {Feature.SOURCE_RELEASES, Feature.SOURCE_DEADLINES, Feature.SINK_RELEASES, Feature.SINK_DEADLINES}
_CHANGING_ARCS = {Feature.ARC_WINDOWS, Feature.PROFILES}
_LABELS = {
    "any network": _AMOUNTS
    | _TERMINAL_WINDOWS
    | _CHANGING_ARCS
    | {Feature.NEGATIVE_TRANSIT, Feature.WINDOWS_WITHOUT_WAITING},
    "abstract networks": {Feature.ABSTRACT},
    "amounts": _AMOUNTS,
    "terminal windows": _TERMINAL_WINDOWS,
    "source releases": {Feature.SOURCE_RELEASES},
    "sink releases": {Feature.SINK_RELEASES},
    "sink deadlines": {Feature.SINK_DEADLINES},
    "arc windows, profiles": _CHANGING_ARCS,
    "negative transit": {Feature.NEGATIVE_TRANSIT},
    "commodities": {Feature.COMMODITIES},
    "congestion": {Feature.CONGESTION},
    "schedules": {Feature.SCHEDULES},
    "continuous time": {Feature.CONTINUOUS},
}
_OWN_KIND_OF_MODEL = {"matching": "edges", "simulate": "floor plans"}


def methods_table() -> str:
    rows = [("query", "method", "accepts", "complexity", "fastest", "reference"), ("---",) * 6]
    for method in sorted(METHODS, key=lambda method: list(QUERIES).index(method.query)):
        name = f"`{method.name}`" + ("" if method.effort else " \\*")
        rows.append((f"`{method.query}`", name, accepted(method), method.complexity, method.fastest, method.reference))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def accepted(method: Method) -> str:
    """The main things that a method takes. Refusals name the finer points."""
    if method.query in _OWN_KIND_OF_MODEL:
        return _OWN_KIND_OF_MODEL[method.query] + (", with odd cycles" if Feature.ODD_CYCLE in method.accepts else "")
    left, words = set(method.accepts), []
    for label, features in _LABELS.items():
        if features <= left:
            left -= features
            words.append(label)
    return ", ".join(words) or "static models"


if __name__ == "__main__":
    print(methods_table(), end="")
