"""What a model says beyond its network: areas, properties, a title, and the remarks of compiling it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.loading.data import DataReader
from flowdsl.compiler.loading.layers import LAYER_OPTIONS, read_features
from flowdsl.compiler.network.attributes import by_name
from flowdsl.compiler.network.builder import Network
from flowdsl.compiler.network.properties import properties_of
from flowdsl.compiler.report import Report, located
from flowdsl.model import Model, Note, refusal
from flowdsl.model.description import GEOMETRY, Area, Description
from flowdsl.model.remarks import without_folders
from flowdsl.syntax import tree


def read_area(statement: tree.Area, scope: Scope, data: DataReader, report: Report) -> Area:
    given = by_name(statement.attributes, "area", LAYER_OPTIONS)
    with located(statement.origin.span):
        features = read_features(statement.origin, given, scope, data, report, "Polygon")
        rows = [dict(zip(features.header, row, strict=True)) for row in zip(*features.columns, strict=True)]
        shapes = tuple(row.pop(GEOMETRY) for row in rows)
        hint = "an area is made of polygons; in a GIS, draw one, or give points and lines a buffer"
        if not shapes:
            raise refusal(f"`{features.source.name}` has no features", hint)
        for number, shape in enumerate(shapes, 1):
            if "POLYGON" not in shape:
                raise refusal(f"feature {number} of `{features.source.name}` is no polygon", hint)
    name, count = statement.name.word, f"{len(shapes):,} feature{'s' * (len(shapes) > 1)}"
    report.notes.append(Note(f"read the area {name} from {features.source.name}: {count}", statement.span))
    return Area(name, shapes, tuple(rows))


def described(
    model: Model,
    network: Network,
    areas: Iterable[Area],
    settings: Mapping[str, str],
    report: Report,
    files: Iterable[str],
) -> Model:
    remarks = dict.fromkeys([note.message for note in report.notes] + [warning.message for warning in report.warnings])
    paths = list(map(Path, files))
    description = Description(
        tuple(properties_of(network, model.arcs.name)),
        tuple(areas),
        settings.get("title", ""),
        settings.get("counts", ""),
        tuple(without_folders(remark, paths) for remark in remarks),
    )
    return replace(model, description=description)
