"""Routes on a map, written for a map viewer (GeoJSON) or a GPS unit (GPX)."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from objagg_cli.formats.maps.chains import Network, RoadNetwork
from objagg_cli.formats.maps.road_map import CREDIT
from objagg_cli.search.front import Answer


def _routes(network: Network, fronts: Sequence[Answer]) -> Iterator[tuple[dict[str, Any], list[list[float]]]]:
    """Each route's properties, and its longitudes and latitudes. Both formats need two points at least."""
    for front in fronts:
        for (unpaved, length), edges in zip(front.costs.tolist(), front.edges, strict=True):
            points = network.shapes.along(network.places[front.start], edges).round(7).tolist()
            properties: dict[str, Any] = {
                "name": f"{length / 1000:.2f} km, longest unpaved run {unpaved:.0f} m",
                "start": network.graph.ids[front.start],
                "goal": network.graph.name(front.goal),
                "length_m": length,
                "longest_unpaved_run_m": unpaved,
            }
            if isinstance(network, RoadNetwork):
                properties["u_turns"] = turns = len(network.u_turns(edges))
                properties["name"] += f", {turns} U-turn{'s' * (turns > 1)}" * (turns > 0)
            yield properties, points * (1 if len(points) > 1 else 2)


def _geometry(points: list[list[float]]) -> dict[str, Any]:
    """A line that crosses the 180th meridian is cut there, as RFC 7946 asks."""
    lines = [[points[0]]]
    for longitude, latitude in points[1:]:
        last_longitude, last_latitude = lines[-1][-1]
        if abs(longitude - last_longitude) <= 180:
            lines[-1].append([longitude, latitude])
            continue
        edge = math.copysign(180, last_longitude)
        before, after = abs(edge - last_longitude), abs(edge + longitude)
        crossing = round(last_latitude + (latitude - last_latitude) * (before / (before + after) if after else 1), 7)
        lines[-1] += [[edge, crossing]] * (before > 0)
        lines.append([[-edge, crossing]] * (after > 0) + [[longitude, latitude]])
    lines = [line for line in lines if len(line) > 1] or [[points[0]] * 2]
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def write_geojson(path: Path, network: Network, fronts: Sequence[Answer]) -> None:
    features = [
        {"type": "Feature", "properties": properties, "geometry": _geometry(points)}
        for properties, points in _routes(network, fronts)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "attribution": CREDIT, "features": features}) + "\n")


def write_gpx(path: Path, network: Network, fronts: Sequence[Answer]) -> None:
    """As tracks: a GPS unit would plan its own way between the points of a GPX route."""
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="objagg")
    SubElement(SubElement(root, "metadata"), "desc").text = CREDIT
    for properties, points in _routes(network, fronts):
        track = SubElement(root, "trk")
        SubElement(track, "name").text = properties["name"]
        SubElement(track, "desc").text = "From {start} to {goal}".format(**properties)
        segment = SubElement(track, "trkseg")
        for longitude, latitude in points:  # GPX's longitudes stop short of 180
            SubElement(segment, "trkpt", lat=f"{latitude:.7f}", lon=f"{-180 if longitude == 180 else longitude:.7f}")
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
