"""A result on the map, for GIS: buses, branches, substations and a storm's track."""

import json
from math import copysign
from typing import Any

from gridrisk.results.network import figures_by_branch, figures_by_bus
from gridrisk.results.text.parts import Document


def _cut_at_date_line(start: list[float], end: list[float]) -> list[list[list[float]]]:
    edge = copysign(180, start[0])
    lat = start[1] + (end[1] - start[1]) * (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    return [[start, [edge, lat]], [[-edge, lat], end]]


def _feature(layer: str, places: list[Document], properties: Document) -> list[dict[str, Any]]:
    """Empty if a place has no coordinates."""
    points = [[place["lon"], place["lat"]] for place in places]
    if any(None in point for point in points):
        return []
    shape: tuple[str, Any] = ("Point", points[0]) if len(points) == 1 else ("LineString", points)
    if abs(points[0][0] - points[-1][0]) > 180:
        shape = ("MultiLineString", _cut_at_date_line(*points))
    geometry = {"type": shape[0], "coordinates": shape[1]}
    return [{"type": "Feature", "geometry": geometry, "properties": {"layer": layer, **properties}}]


def geojson_bytes(document: Document) -> bytes | None:
    """None if nothing has coordinates."""
    buses = {bus["bus"]: bus for bus in document["network"]["buses"]}
    by_bus, by_branch, features = figures_by_bus(document), figures_by_branch(document), []
    for number, bus in buses.items():
        features += _feature("bus", [bus], bus | by_bus[number])
    for branch in document["network"]["branches"]:
        features += _feature(
            "branch", [buses[branch["from_bus"]], buses[branch["to_bus"]]], branch | by_branch[branch["id"]]
        )
    for site in document.get("substations", ()):
        features += _feature("substation", [site], site)
    if "track" in document:
        track = [row | {"lon": (row["lon"] + 180) % 360 - 180} for row in document["track"]]
        features += [point for row in track for point in _feature("track", [row], row)]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode(errors="replace") if features else None
