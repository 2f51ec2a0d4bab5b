"""Maps: OpenStreetMap and the line layers of a GIS. Their readers need the extra `maps`, so they are imported late."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

OSM, GEOPACKAGE, SHAPEFILE, GEOJSON = "OpenStreetMap", "GeoPackage", "Shapefile", "GeoJSON"
CODE = re.compile(r"(?:urn:ogc:def:crs:)?[a-z]+:(?:[0-9.]*:)?\w+", re.IGNORECASE)
"""Of a coordinate system, as in `EPSG:25832`."""
_BY_SUFFIX = {".osm": OSM, ".pbf": OSM, ".gpkg": GEOPACKAGE, ".shp": SHAPEFILE, ".geojson": GEOJSON}
_BY_CONTENT = {".xml": (OSM, rb"<osm[\s>]"), ".json": (GEOJSON, rb'"type"\s*:\s*"Feature(Collection)?"')}


@dataclass(frozen=True)
class MapOptions:
    """What a load says about its map."""

    mode: str | None = None
    layer: str | None = None
    crs: str | None = None
    tolerance: float = 1
    """In metres."""
    given: frozenset[str] = frozenset()
    """The attributes that the load sets itself."""


def map_format(path: Path, read: Callable[[Path], bytes]) -> str | None:
    """The name of its format, if the file is a map."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if path.suffix.lower() in _BY_CONTENT and not path.is_dir():
        name, mark = _BY_CONTENT[suffix]
        return name if re.search(mark, read(path)[:10_000]) else None
    return _BY_SUFFIX.get(suffix)
