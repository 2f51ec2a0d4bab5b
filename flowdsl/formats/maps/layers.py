"""The features of a GeoPackage, a Shapefile or a GeoJSON file: their shapes, and their properties as text."""

from __future__ import annotations

import json
import re
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from flowdsl.formats.maps import CODE, GEOJSON, SHAPEFILE
from flowdsl.formats.networks.parts import Input
from flowdsl.formats.table import line_span, stored_number, tidy
from flowdsl.geometry.earth import LON_LAT
from flowdsl.geometry.lines import Shape
from flowdsl.model import Diagnostic, did_you_mean, refusal
from flowdsl.model.limits import current_limits, past_limit

_SHAPEFILE_MARK, _SQLITE_MARK = b"\0\0\x27\x0a", b"SQLite format 3\0"


@dataclass(frozen=True)
class Layer:
    shapes: Sequence[Shape]
    columns: Mapping[str, Sequence[str]]
    system: str | None
    warnings: list[Diagnostic] = field(default_factory=list)


def read_layer(given: Input, format_name: str, name: str | None, kind: str = "LineString") -> Layer:
    """Among several layers, the only one with shapes of this `kind` needs no name."""
    if format_name == GEOJSON:
        return _read_geojson(given)
    files = _shapefile(given) if format_name == SHAPEFILE else _geopackage(given)
    # GDAL gets copies under plain names. So it opens no address and no file that was not read within the limits.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import pyogrio.errors

        copies = {Path(folder, f"layer{suffix}"): data for suffix, data in files.items()}
        for copy, data in copies.items():
            copy.write_bytes(data)
        try:
            return _read_by_gdal(
                next(iter(copies)), given.path, name, kind, format_name == SHAPEFILE and ".cpg" not in files
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError, LookupError) as error:
            cause = str(error).replace(str(Path(folder, "layer")), given.path.stem).partition("; It might help")[0]
            hint = "check that it is complete, or save it again from a GIS"
            raise refusal(f"`{given.path}` cannot be read as a {format_name}: {cause}", hint) from None


def _marked(given: Input, mark: bytes, format_name: str) -> bytes:
    """GDAL goes by content, and some formats that it knows refer to other files and to addresses."""
    if not (data := given.read(given.path)).startswith(mark):
        raise refusal(f"`{given.path}` is not a {format_name}", "check the file, and the ending of its name")
    return data


def _geopackage(given: Input) -> dict[str, bytes]:
    files = {".gpkg": _marked(given, _SQLITE_MARK, "GeoPackage")}
    if log := given.sibling(f"{given.path.name}-wal"):  # the latest edits, while a GIS has the file open
        files[".gpkg-wal"] = given.read(log)
    return files


def _shapefile(given: Input) -> dict[str, bytes]:
    files = {".shp": _marked(given, _SHAPEFILE_MARK, SHAPEFILE)}
    stem = re.sub(r"(?i)\.shp(\.gz)?$", "", given.path.name)
    for suffix in (".shx", ".dbf", ".prj", ".cpg"):
        if side := given.sibling(stem + suffix, f"{stem}{suffix}.gz"):
            # pyogrio fails on a coordinate system whose name is not in UTF-8.
            files[suffix] = given.source(side).text.encode() if suffix == ".prj" else given.read(side)
        elif suffix in (".shx", ".dbf"):
            raise refusal(f"`{stem}{suffix}` is missing beside `{given.path}`", "copy all files of the Shapefile")
    return files


def _read_by_gdal(copy: Path, path: Path, name: str | None, kind: str, lacks_encoding: bool) -> Layer:
    import pyogrio.raw

    layer, doubts = _chosen(pyogrio.list_layers(copy).tolist(), path, name, kind), []
    about = pyogrio.read_info(copy, layer=layer, force_feature_count=True)
    _check_size(about["features"], len(about["fields"]), path)
    options = {"layer": layer, "force_2d": True, "datetime_as_string": True}
    # GDAL gives UTF-8 where the table itself names its code page.
    lacks_encoding = lacks_encoding and about["encoding"] != "UTF-8"
    try:
        about, _, shapes, columns = pyogrio.raw.read(copy, encoding="UTF-8" if lacks_encoding else None, **options)
        "".join(text for column in columns for text in column if isinstance(text, str)).encode()
    except UnicodeError:
        about, _, shapes, columns = pyogrio.raw.read(copy, encoding="cp1252", **options)
        hint = f"if names look wrong, write the code page into `{path.with_suffix('.cpg').name}`, as in `1250`"
        doubts.append(Diagnostic(f"`{path}` does not name its encoding, so cp1252 is assumed", hint))
    if shapes is None:
        raise refusal(f"the layer `{layer}` of `{path}` has no shapes", "choose another with `layer=`")
    texts = {header: tidy(list(map(_text, column))) for header, column in zip(about["fields"], columns, strict=True)}
    system = about["crs"]
    return Layer(shapes.tolist(), texts, None if not system or "Undefined" in system[:40] else system, doubts)


def _chosen(layers: Sequence[tuple[str, str | None]], path: Path, name: str | None, wanted: str) -> str:
    names = [layer for layer, _ in layers]
    listed = ", ".join(f"`{layer}`" for layer in names)
    if name is not None:
        if name not in names:
            raise refusal(f"`{path}` has no layer `{name}`", did_you_mean(name, names) or f"its layers are {listed}")
        return name
    fitting = [layer for layer, kind in layers if kind and wanted in kind]
    fitting = fitting or [layer for layer, kind in layers if kind] or names
    if len(fitting) > 1:
        raise refusal(f"`{path}` has several layers: {listed}", f'say which, as in `layer="{fitting[0]}"`')
    return fitting[0]


def _read_geojson(given: Input) -> Layer:
    """Without GDAL, which would fetch a coordinate system that the file links to."""
    source, hint = given.source(), "check that the file is complete, or save it again from a GIS"
    try:
        root = json.loads(source.text)
        if "coordinates" in root:  # a shape alone
            root = {"type": "Feature", "geometry": root, "crs": root.get("crs")}
        features = [root] if root["type"] == "Feature" else list(root["features"])
        shapes = [feature["geometry"] and dict(feature["geometry"]) for feature in features]
        records = [dict(feature.get("properties") or {}) for feature in features]
        system = str((root.get("crs") or {}).get("properties", {}).get("name", "")) if root.get("crs") else LON_LAT
    except json.JSONDecodeError as error:
        raise refusal(f"this is not valid JSON: {error.msg}", hint, line_span(source, error.lineno)) from None
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
        raise refusal(f"`{given.path}` is not a GeoJSON collection of features", hint) from None
    headers = dict.fromkeys(header for record in records for header in record)
    _check_size(len(records), len(headers), given.path)
    columns = {header: tidy([_text(record.get(header)) for record in records]) for header in headers}
    return Layer([shape or None for shape in shapes], columns, system if CODE.fullmatch(system) else None)


def _check_size(features: int, columns: int, path: Path) -> None:
    if features > (limit := current_limits().data_rows):
        raise past_limit("data_rows", f"`{path}` has more than {limit:,} features", "keep only those that are needed")
    if features * columns > (limit := current_limits().sheet_cells):
        raise past_limit("sheet_cells", f"`{path}` has more than {limit:,} cells", "keep fewer columns")


def _text(value: Any) -> str:
    """A list is written as OSMnx writes it into a cell."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else stored_number(str(value))
    return "" if value is None else str(value.tolist() if isinstance(value, np.ndarray) else value)
