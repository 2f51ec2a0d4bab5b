import json

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from flowdsl.model import ModelError
from flowdsl.model.limits import Limits, enforced
from tests.support.maps import arcs_of, loaded

A, B, C, D = (8, 50), (8, 50.009), (8, 50.018), (8.014, 50.009)
NAMES = {"8,50": "A", "8,50.009": "B", "8,50.018": "C", "8.014,50.009": "D"}
GIVEN = "capacity=900/h transit=length * 1m / (10m/s) "


def geojson(folder, *features, name="roads.geojson", **more):
    """A feature is its points or its geometry, and its properties."""
    shapes = [{"type": "LineString", "coordinates": s} if isinstance(s, list) else s for s, _ in features]
    listed = [{"type": "Feature", "geometry": s, "properties": p} for s, (_, p) in zip(shapes, features, strict=True)]
    (folder / name).write_text(json.dumps({"type": "FeatureCollection", "features": listed, **more}))
    return folder / name


def by_gdal(path, crs="EPSG:4326", street="Mühlweg", **options):
    moved = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    lines = shapely.to_wkb([shapely.LineString(list(moved.itransform(line))) for line in ([A, B], [B, C])])
    columns = [np.array([street, None], object), np.array([0, 1]), np.array([7.5, np.nan])]
    pyogrio.raw.write(
        path, lines, columns, ["name", "ONEWAY", "LENGTH"], geometry_type="LineString", crs=crs, **options
    )
    return path


def ends(program):
    return sorted(NAMES.get(tail, tail) + NAMES.get(head, head) for tail, head, *_ in arcs_of(program))


def told(program):
    return " ".join(warning.message for warning in program.warnings)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:31467"])
def test_any_format_and_system_gives_true_metres(tmp_path, suffix, crs):
    program = loaded(by_gdal(tmp_path / f"roads.{suffix}", crs), GIVEN)
    assert ends(program) == ["AB", "BA", "BC"]
    assert {arc[2:] for arc in arcs_of(program)} == {(900, 101)}
    assert not program.warnings


def test_feet_are_not_taken_for_metres(tmp_path):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2263"}}
    path = geojson(tmp_path, ([(990_000, 200_000), (991_000, 200_000)], {}), crs=crs)
    assert arcs_of(loaded(path, "capacity=1 transit=length * 1s"))[0][3] == 305


def test_the_layers_own_columns_are_kept(tmp_path):
    path = by_gdal(tmp_path / "roads.gpkg")
    assert arcs_of(loaded(path, 'capacity=data_length / 1h transit=1 where name == "Mühlweg"'))[0][2] == 7.5


@pytest.mark.parametrize(("encoding", "warned"), [("UTF-8", False), ("cp1252", True)])
def test_a_shapefile_that_names_no_encoding(tmp_path, encoding, warned):
    path = by_gdal(tmp_path / "roads.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    program = loaded(path, GIVEN + 'where name == "Mühlweg"')
    assert (ends(program), "cp1252 is assumed" in told(program)) == (["AB", "BA"], warned)


def test_a_shapefile_in_the_encoding_that_it_names(tmp_path):
    path = by_gdal(tmp_path / "roads.shp", street="Łąkowa", encoding="cp1250")
    assert ends(loaded(path, GIVEN + 'where name == "Łąkowa"')) == ["AB", "BA"]


def test_a_system_with_an_accent_in_an_old_code_page(tmp_path):
    system = by_gdal(tmp_path / "roads.shp", "EPSG:25832").with_suffix(".prj")
    system.write_bytes(system.read_bytes().replace(b"ETRS_1989_UTM", "Réseau".encode("cp1252")))
    assert ends(loaded(tmp_path / "roads.shp", GIVEN)) == ["AB", "BA", "BC"]


def test_a_missing_system_is_asked_for(tmp_path):
    path = by_gdal(tmp_path / "roads.shp", "EPSG:25832")
    path.with_suffix(".prj").unlink()
    with pytest.raises(ModelError, match="names no system"):
        loaded(path, GIVEN)
    assert ends(loaded(path, GIVEN + 'crs="EPSG:25832"')) == ["AB", "BA", "BC"]


def test_ends_join_within_the_tolerance(tmp_path):
    path = geojson(tmp_path, ([A, B], {}), ([(8.00004, 50.009), C], {}))  # 2.87 m apart
    assert "falls into 2 pieces" in told(loaded(path, GIVEN + "tolerance=2.8m"))
    joined = loaded(path, GIVEN + "tolerance=2.9m")
    assert (ends(joined), told(joined)) == (["AB", "BA", "BC", "CB"], "")


def test_several_layers(tmp_path):
    path = by_gdal(tmp_path / "town.gpkg", layer="roads")
    by_gdal(path, layer="rails", street="Line 1")
    with pytest.raises(ModelError, match="several layers: `roads`, `rails`"):
        loaded(path, GIVEN)
    with pytest.raises(ModelError, match="no layer `road`"):
        loaded(path, GIVEN + "layer=road")
    assert ends(loaded(path, GIVEN + 'layer=rails where name == "Line 1"')) == ["AB", "BA"]


@pytest.mark.parametrize(
    ("first", "second", "found"),
    [(True, False, "AB BC CB"), (-1, None, "BA BC CB"), ("FT", "TF", "AB CB"), ("T", "B", "BA BC CB")],
)
def test_directions(tmp_path, first, second, found):
    path = geojson(tmp_path, ([A, B], {"oneway": first}), ([B, C], {"oneway": second}), name="roads.json")
    assert ends(loaded(path, GIVEN)) == found.split()


def test_an_unclear_direction_is_refused_until_the_load_says_it(tmp_path):
    path = geojson(tmp_path, ([A, B], {"oneway": "F"}), ([B, C], {"oneway": "T"}))
    with pytest.raises(ModelError, match="tells no direction") as refused:
        loaded(path, GIVEN)
    assert ends(loaded(path, GIVEN + refused.value.diagnostics[0].hint.split("`")[1])) == ["AB", "BA", "BC"]


@pytest.mark.parametrize(
    ("features", "warning"),
    [
        ([([A, B], {}), ([B, A], {})], "drawn once in each direction"),
        ([([A, B], {"DIR": 1})], "`DIR` may tell a direction"),
        ([([A, B], {}), (None, {}), ({"type": "Point", "coordinates": A}, {})], "2 of 3 features are not lines"),
        ([({"type": "MultiLineString", "coordinates": [[A, B], [C, B]]}, {})], "several lines that do not join"),
        ([([A, B], {"capacity": 900})], "`capacity` is taken to count in steps"),
    ],
)
def test_doubts(tmp_path, features, warning):
    rest = "transit=1" if "capacity" in features[0][1] else GIVEN
    assert warning in told(loaded(geojson(tmp_path, *features), rest))


def test_parts_that_join_are_one_line(tmp_path):
    path = geojson(tmp_path, ({"type": "MultiLineString", "coordinates": [[(*B, 9), (*C, 9)], [(*A, 9), (*B, 9)]]}, {}))
    assert ends(loaded(path, GIVEN)) == ["AC", "CA"]


def test_osmnx_with_a_row_for_each_direction_and_lists(tmp_path):
    merged = {
        "key": 0,
        "oneway": False,
        "highway": "['primary', 'residential']",
        "lanes": ["6", "4"],
        "speed_kph": 36.0,
    }
    one_way = {"u": 2, "v": 3, "key": 0, "oneway": True, "highway": "primary", "lanes": "2", "maxspeed": "['72', '90']"}
    path = geojson(
        tmp_path, ([A, B], {"u": 1, "v": 2, **merged}), ([B, A], {"u": 2, "v": 1, **merged}), ([B, C], one_way)
    )
    assert arcs_of(loaded(path)) == [("1", "2", 1200, 101), ("2", "1", 1200, 101), ("2", "3", 1800, 51)]
    assert ends(loaded(path, "mode=walk")) == ["12", "21", "23", "32"]


def test_osmnx_with_a_row_for_each_street(tmp_path):
    road = {"key": 0, "highway": "residential", "travel_time": 12}
    two_way = {"u": 1, "v": 2, "from": 1, "to": 2, "oneway": False, **road}
    one_way = {"u": 2, "v": 3, "from": 3, "to": 2, "oneway": True, **road}
    found = arcs_of(loaded(geojson(tmp_path, ([A, B], two_way), ([C, B], one_way))))
    assert found == [("1", "2", 600, 12), ("2", "1", 600, 12), ("3", "2", 600, 12)]


def test_whole_ways_as_gdal_writes_them(tmp_path):
    main = {"osm_id": "1", "highway": "primary", "other_tags": '"lanes"=>"2","oneway"=>"yes"'}
    path = geojson(tmp_path, ([A, B, C], main), ([B, D], {"highway": "service"}), ([A, D], {"waterway": "river"}))
    assert ends(loaded(path)) == ["AB", "BC", "BD", "DB"]
    assert arcs_of(loaded(path))[0][2] == 1800


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gpkg", "<OGRVRTDataSource/>", "is not a GeoPackage"),
        ("a.gpkg", "SQLite format 3\0 and no more", "cannot be read as a GeoPackage"),
        ("a.shp", "{}", "is not a Shapefile"),
        ("a.shp", "\0\0\x27\x0a", "`a.shx` is missing"),
        ("a.geojson", '{"type": ', "not valid JSON"),
        ("a.geojson", "[1]", "not a GeoJSON collection"),
        ("a.geojson", '{"type": "FeatureCollection", "features": []}', "holds no lines"),
    ],
)
def test_files_that_are_no_layer(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content.encode())
    with pytest.raises(ModelError, match=message):
        loaded(tmp_path / name, GIVEN)


@pytest.mark.parametrize(
    ("line", "cells", "rest", "message"),
    [
        ([A], {}, "", "feature 1 is not valid"),
        ([A, ("x", 1)], {}, "", "feature 1 is not valid"),
        ([A, (500_000, 5_000_000)], {}, "", "do not fit their system"),
        ([A, B], {}, 'crs="EPSG:1"', "is not known"),
        ([A, B], {}, 'crs="+init=roads:1"', "`crs` cannot be"),
        ([A, B], {}, "tolerance=2", "`tolerance` cannot be 2"),
        ([A, B], {}, "mode=walk", "needs OpenStreetMap's classes"),
        ([A, B], {"kind": "node", "arc": "a", "tail": "a", "head": "b"}, "", "flowdsl's export"),
    ],
)
def test_refusals(tmp_path, line, cells, rest, message):
    with pytest.raises(ModelError, match=message):
        loaded(geojson(tmp_path, (line, cells)), GIVEN + rest)


def test_a_linked_system_is_not_followed(tmp_path):
    (tmp_path / "system.wkt").write_text(pyproj.CRS("EPSG:25832").to_wkt())
    link = {"type": "link", "properties": {"href": str(tmp_path / "system.wkt"), "type": "ogcwkt"}}
    with pytest.raises(ModelError, match="names no system"):
        loaded(geojson(tmp_path, ([(500_000, 5_000_000), (500_100, 5_000_000)], {}), crs=link), GIVEN)


def test_side_files_are_hashed_and_keep_to_the_limits_and_the_safe_folder(tmp_path):
    (inside := tmp_path / "model").mkdir()
    path = by_gdal(inside / "roads.shp")
    assert {name[-3:] for name in loaded(path, GIVEN).recipe.files} == {"shp", "shx", "dbf", "prj", "cpg"}
    with enforced(Limits(data_rows=1)), pytest.raises(ModelError, match="more than 1 features"):
        loaded(path, GIVEN)
    with enforced(Limits(file_size=path.stat().st_size)), pytest.raises(ModelError, match="dbf` is too large"):
        loaded(path, GIVEN)
    path.with_suffix(".dbf").rename(tmp_path / "roads.dbf")
    path.with_suffix(".dbf").symlink_to(tmp_path / "roads.dbf")
    with enforced(Limits(), inside), pytest.raises(ModelError, match="dbf` is outside the model's folder"):
        loaded(path, GIVEN)
