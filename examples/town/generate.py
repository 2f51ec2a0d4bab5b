"""Writes the map, the homes and the areas of an invented town. It lies in the open sea, so it is no real place."""

import json
import random
from itertools import product
from pathlib import Path

HERE = Path(__file__).parent
WEST, SOUTH, EAST_WEST, NORTH_SOUTH = -20, 45, 0.004, 0.003
STREETS = ["Quay Road", "Mill Lane", "High Street", "School Lane", "Orchard Way"]
AVENUES = ["West Road", "Church Walk", "Station Road", "Market Street", "Elm Row", "East Road"]


def place(column, row):
    """The streets bend a little, as they follow a shore."""
    return round(WEST + column * EAST_WEST, 6), round(SOUTH + (row + 0.04 * (column - 2.5) ** 2) * NORTH_SOUTH, 6)


def write_map():
    ways = [(name, [(column / 2, row) for column in range(11)]) for row, name in enumerate(STREETS)]
    ways += [(name, [(column, row) for row in range(5)]) for column, name in enumerate(AVENUES)]
    ways += [("Hill Road", [(2, 4), (2, 5), (1.5, 6)]), ("Coast Road", [(5, 2), (6, 2), (7, 2.2)])]
    ids = {point: number for number, point in enumerate(dict.fromkeys(p for _, line in ways for p in line), 1)}
    lines = ['<node id="{}" lon="{}" lat="{}"/>'.format(number, *place(*point)) for point, number in ids.items()]
    for number, (name, line) in enumerate(ways, 1):
        is_main = name in ("High Street", "Station Road", "Hill Road", "Coast Road")
        tags = {"name": name, "highway": "secondary" if is_main else "residential", "maxspeed": 50 if is_main else 30}
        nodes = "".join(f'<nd ref="{ids[point]}"/>' for point in line)
        pairs = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        lines.append(f'<way id="{number}">{nodes}{pairs}</way>')
    (HERE / "town.osm").write_text("\n".join(['<osm version="0.6">', *lines, "</osm>\n"]))


def write_homes():
    chance = random.Random(1)
    corners = [*product(range(6), range(5)), (1.5, 6), (7, 2.2)]
    spots = [place(x + chance.uniform(-0.2, 0.2), y + chance.uniform(-0.2, 0.2)) for x, y in corners for _ in range(2)]
    rows = [f"{lon},{lat},{chance.randint(4, 16)},{'Harbour' if lat < 45.005 else 'Upper'}\n" for lon, lat in spots]
    (HERE / "homes.csv").write_text("lon,lat,cars,ward\n" + "".join(rows))


def write_area(name, *parts):
    features = []
    for (west, south, east, north), properties in parts:
        ring = [
            place(*corner) for corner in ((west, south), (east, south), (east, north), (west, north), (west, south))
        ]
        shape = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": properties, "geometry": shape})
    (HERE / name).write_text(json.dumps({"type": "FeatureCollection", "features": features}) + "\n")


if __name__ == "__main__":
    write_map()
    write_homes()
    write_area("zone.geojson", ((-0.5, -0.6, 5.5, 4.5), {}))
    write_area("flood.geojson", ((-0.5, -0.6, 5.5, 0.3), {"minutes": 5}), ((5.6, 1, 6.4, 3), {"minutes": 12}))
