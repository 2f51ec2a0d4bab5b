"""The checked features of a GeoJSON floor plan."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowdsl.model import ModelError, Source, Span, did_you_mean, refusal
from flowdsl.model.numbers import Floats

KINDS = ("room", "corridor", "door", "exit", "stair", "obstacle")
_MAY_BE_LINES = ("door", "exit", "obstacle")


@dataclass(frozen=True, eq=False)
class Feature:
    kind: str
    name: str
    level: int | None
    people: int
    parts: list[list[Floats]]
    """Polygons as their rings, the outer one first. A line is a polygon of one ring without area."""
    span: Span

    def __str__(self) -> str:
        return f"{self.kind} `{self.name}`" if self.name else f"this {self.kind}"


def read_features(source: Source) -> list[Feature]:
    start = Span(source, 1, 1, 1, 2)
    try:
        entries = json.loads(source.text).get("features")
    except (ValueError, RecursionError) as error:
        line, column = getattr(error, "lineno", 1), getattr(error, "colno", 1)
        message = f"this is not JSON: {getattr(error, 'msg', 'it is too deep or too long')}"
        raise refusal(message, "export it again as GeoJSON", Span(source, line, column, line, column + 1)) from None
    if not isinstance(entries, list) or not entries:
        raise refusal("this file has no `features`", "give a GeoJSON FeatureCollection of rooms and doors", start)
    spans = _spans(source)
    features = []
    for entry, span in zip(entries, spans if len(spans) == len(entries) else [start] * len(entries), strict=True):
        try:
            features.append(_feature(entry, span))
        except ModelError as error:
            raise error.at(span) from None
    return features


def _spans(source: Source) -> list[Span]:
    spans = []
    for number, line in enumerate(source.text.split("\n"), 1):
        for found in re.finditer(r'"type"\s*:\s*"Feature"', line):
            spans.append(Span(source, number, found.start() + 1, number, found.end() + 1))
    return spans


def _feature(entry: Any, span: Span) -> Feature:
    properties = entry.get("properties") if isinstance(entry, dict) else None
    if not isinstance(properties, dict) or properties.get("kind") is None:
        raise refusal("this feature has no `kind`", f"give it the property `kind`: one of {', '.join(KINDS)}")
    if (kind := str(properties["kind"])) not in KINDS:
        raise refusal(f"a feature cannot be a `{kind}`", did_you_mean(kind, KINDS) or f"use {', '.join(KINDS)}")
    name = "" if properties.get("name") is None else str(properties["name"])
    if not name and kind in ("exit", "stair"):
        raise refusal(f"this {kind} has no `name`", "give it the property `name`")
    people = _whole(properties, "people")
    if people < 0 or (people and kind not in ("room", "corridor")):
        raise refusal(f"this {kind} cannot hold {people} people", "give `people` to rooms and corridors, 0 or more")
    level = None if properties.get("level") in (None, "") else _whole(properties, "level")
    return Feature(kind, name, level, people, _parts(entry.get("geometry"), kind), span)


def _whole(properties: dict[str, Any], name: str) -> int:
    text = "0" if properties.get(name) in (None, "") else str(properties[name])
    if not (found := re.fullmatch(r"(-?[0-9]{1,9})(\.0*)?", text)):
        raise refusal(f"`{name}` is {text}, but must be a whole number", f'write it like `"{name}": 2`')
    return int(found[1])


def _parts(geometry: Any, kind: str) -> list[list[Floats]]:
    shapes = ("Polygon", "MultiPolygon", *(("LineString",) if kind in _MAY_BE_LINES else ()))
    if not isinstance(geometry, dict) or geometry.get("type") not in shapes:
        raise refusal(f"this {kind} is no {' or '.join(shapes)}", "draw it as one of these")
    given: Any = geometry.get("coordinates")
    try:
        if geometry["type"] == "LineString":
            given = [given + given[-2::-1]]
        polygons = given if geometry["type"] == "MultiPolygon" else [given]
        parts = [[np.array([(x, y) for x, y, *_ in ring], dtype=np.float64) for ring in rings] for rings in polygons]
        rings = [ring for part in parts for ring in part]
        if (
            parts
            and all(parts)
            and all(ring.ndim == 2 and abs(ring).max() < 1e9 and np.ptp(ring, 0).any() for ring in rings)
        ):
            return parts
    except (TypeError, ValueError, KeyError, OverflowError):
        pass
    raise refusal(f"the coordinates of this {kind} make no shape", "give different points, each as [x, y] in metres")
