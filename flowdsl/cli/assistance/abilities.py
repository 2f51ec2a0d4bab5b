"""What a method accepts, in a few words, for help and for the manual."""

from __future__ import annotations

from flowdsl.model.queries import Trait, has_trait
from flowdsl.solvers.features import Feature
from flowdsl.solvers.method import Method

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


def accepted(method: Method) -> str:
    """The main things that a method takes. Refusals name the finer points."""
    if has_trait(method.query, Trait.ON_EDGES):
        return "edges" + ", with odd cycles" * (Feature.ODD_CYCLE in method.accepts)
    if has_trait(method.query, Trait.SIMULATION) and Feature.NO_FLOOR not in method.accepts:
        return "floor plans"
    left, words = set(method.accepts), []
    for label, features in _LABELS.items():
        if features <= left:
            left -= features
            words.append(label)
    return ", ".join(words) or "static models"
