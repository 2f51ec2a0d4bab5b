"""`load network` from a map: its options, and the packages that it needs."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.spatial import MAP_PACKAGES
from flowdsl.compiler.expressions.values import Value, as_name, show
from flowdsl.compiler.loading.columns import with_attributes
from flowdsl.compiler.loading.data import DataReader
from flowdsl.compiler.loading.layers import as_system
from flowdsl.compiler.loading.networks import NetworkLoad
from flowdsl.compiler.network.attributes import by_name, choose_hint
from flowdsl.compiler.report import Report, located
from flowdsl.extras import install_hint
from flowdsl.formats.archives import unpacked
from flowdsl.formats.maps import GEOJSON, GEOPACKAGE, OSM, SHAPEFILE, MapOptions, map_format
from flowdsl.formats.networks import Format
from flowdsl.formats.networks.parts import Input, NetworkFile
from flowdsl.model import refusal
from flowdsl.model.limits import refuse_outside
from flowdsl.model.units import LENGTH, Quantity
from flowdsl.syntax import tree

_OF_LINES = ("mode", "crs", "tolerance")
_OPTIONS = {OSM: ("mode",), GEOPACKAGE: (*_OF_LINES, "layer"), SHAPEFILE: _OF_LINES, GEOJSON: _OF_LINES}
_MODES = ("car", "walk")
_WIDEST_TOLERANCE = 1000


def network_load(statement: tree.Load, path: Path, scope: Scope, report: Report, data: DataReader) -> NetworkLoad:
    """The kind of load that the file calls for."""
    if format_name := map_format(path, lambda file: data.read(file, statement.origin.span)):
        return _MapLoad(statement, path, scope, report, format_name)
    return NetworkLoad(statement, path, scope, report)


class _MapLoad(NetworkLoad):
    def __init__(self, statement: tree.Load, path: Path, scope: Scope, report: Report, format_name: str) -> None:
        self.format_name, self.format_options = format_name, _OPTIONS[format_name]
        own = [given for given in statement.attributes if given.name.word in self.format_options]
        others = [given for given in statement.attributes if given.name.word not in self.format_options]
        super().__init__(with_attributes(statement, others), path, scope, report)
        options = {}
        for name, given in by_name(own, "load network", self.format_options).items():
            with located(given.value.span):
                options[name] = _option(name, scope.evaluate(given.value))
        self.map_options = MapOptions(**options, given=frozenset(self.given))

    def _read(self, read: Callable[[Path], bytes]) -> tuple[Format, NetworkFile]:
        refuse_outside(self.path)
        given = Input(self.path, cache(lambda file: unpacked(read(file), file)))
        try:
            return Format(self.format_name, self._read_map), self._read_map(given)
        except ImportError as error:
            if (package := (error.name or "").partition(".")[0]) not in MAP_PACKAGES:
                raise
            message = f"reading `{self.path}` needs the package {package}"
            raise refusal(message, install_hint(" ".join(MAP_PACKAGES), "maps")) from None

    def _read_map(self, given: Input) -> NetworkFile:
        if self.format_name == OSM:
            from flowdsl.formats.maps.osm import read_osm

            return read_osm(given, self.map_options)
        from flowdsl.formats.maps.line_networks import read_line_network

        return read_line_network(given, self.format_name, self.map_options)


def _option(name: str, value: Value) -> Any:
    if name == "tolerance":
        if isinstance(value, Quantity) and value.dimension == LENGTH and 0 <= value.size <= _WIDEST_TOLERANCE:
            return float(value.size)
        raise refusal(f"`tolerance` cannot be {show(value)}", "give a length of up to 1km, as in `tolerance=2m`")
    if name == "mode" and value not in _MODES:
        raise refusal(f"`mode` cannot be `{show(value)}`", choose_hint(show(value), _MODES))
    return as_system(value) if name == "crs" else as_name(value)
