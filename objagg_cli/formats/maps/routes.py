"""Routes on a map, written for a map viewer (GeoJSON) or a GPS unit (GPX)."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from objagg_cli.formats.maps.chains import Network
from objagg_cli.formats.maps.road_map import CREDIT
from objagg_cli.search.front import Front


def _routes(network: Network, fronts: Sequence[Front]) -> Iterator[tuple[dict[str, Any], list[list[float]]]]:
    """Each route's properties, and its longitudes and latitudes. Both formats need two points at least."""
    for front in fronts:
        for (unpaved, length), edges in zip(front.costs.tolist(), front.edges, strict=True):
            points = network.shapes.along(network.places[front.start], edges).round(7).tolist()
            properties = {
                "name": f"{length / 1000:.2f} km, longest unpaved run {unpaved:.0f} m",
                "start": network.graph.ids[front.start],
                "goal": network.graph.name(front.goal),
                "length_m": length,
                "longest_unpaved_run_m": unpaved,
            }
            yield properties, points * (1 if len(points) > 1 else 2)


def write_geojson(path: Path, network: Network, fronts: Sequence[Front]) -> None:
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": "LineString", "coordinates": points}}
        for properties, points in _routes(network, fronts)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "attribution": CREDIT, "features": features}) + "\n")


def write_gpx(path: Path, network: Network, fronts: Sequence[Front]) -> None:
    """As tracks: a GPS unit would plan its own way between the points of a GPX route."""
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="objagg")
    SubElement(SubElement(root, "metadata"), "desc").text = CREDIT
    for properties, points in _routes(network, fronts):
        track = SubElement(root, "trk")
        SubElement(track, "name").text = properties["name"]
        SubElement(track, "desc").text = "From node {start} to node {goal}".format(**properties)
        segment = SubElement(track, "trkseg")
        for longitude, latitude in points:
            SubElement(segment, "trkpt", lat=f"{latitude:.7f}", lon=f"{longitude:.7f}")
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
