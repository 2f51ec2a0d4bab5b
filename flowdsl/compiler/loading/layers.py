"""The layers of a GIS as tables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.spatial import geometry
from flowdsl.compiler.expressions.values import Value, as_name, as_text, show
from flowdsl.compiler.loading.data import DataReader
from flowdsl.compiler.report import Report, located
from flowdsl.compiler.sources.files import beside
from flowdsl.formats.archives import unpacked
from flowdsl.formats.maps import CODE, OSM, map_format
from flowdsl.formats.table import Table
from flowdsl.model import Source, refusal
from flowdsl.model.description import GEOMETRY
from flowdsl.syntax import tree

LAYER_OPTIONS = ("layer", "crs")
_LAYERS = (".geojson", ".gpkg", ".shp")


def is_layer(origin: tree.Expression, scope: Scope) -> bool:
    return as_text(scope.evaluate(origin)).lower().removesuffix(".gz").endswith(_LAYERS)


def system_in(given: Mapping[str, tree.Attribute], scope: Scope) -> str | None:
    if "crs" not in given:
        return None
    with located(given["crs"].value.span):
        return as_system(scope.evaluate(given["crs"].value))


def as_system(value: Value) -> str:
    if not (isinstance(value, str) and CODE.fullmatch(value)):
        raise refusal(f"`crs` cannot be {show(value)}", 'give a code, as in `crs="EPSG:25832"`')
    return str(value)


def read_features(
    origin: tree.Expression,
    given: Mapping[str, tree.Attribute],
    scope: Scope,
    data: DataReader,
    report: Report,
    kind: str,
) -> Table:
    """A layer as a table, with its shapes in the column `geometry`. `kind` chooses among several layers."""
    with located(origin.span):
        shapes = geometry()
        from flowdsl.formats.maps.layers import read_layer
        from flowdsl.formats.networks.parts import Input

        path = beside(origin.span.source, as_text(scope.evaluate(origin)))
        file = Input(path, cache(lambda file: unpacked(data.read(file, origin.span), file)))
        file.read(path)
        if (format_name := map_format(path, file.read) or OSM) == OSM:
            raise refusal(f"`{path}` is no layer of a GIS", "give a GeoJSON file, a GeoPackage or a Shapefile")
        layer = read_layer(
            file, format_name, as_name(scope.evaluate(given["layer"].value)) if "layer" in given else None, kind
        )
        report.warnings += [warning.at(origin.span) for warning in layer.warnings]
        columns = {**layer.columns, GEOMETRY: shapes.as_wkts(layer.shapes, system_in(given, scope) or layer.system)}
    return Table(Source(str(path)), tuple(columns), tuple(columns.values()), range(1, len(layer.shapes) + 1))
