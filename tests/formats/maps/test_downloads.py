"""Maps as servers, editors and other libraries hand them out."""

import bz2
import gzip
import json
import re
from pathlib import Path

import networkx as nx
import osmium
import pytest
from pyproj import Transformer

from tests.maps import ASK, EQUATOR_M, FRONT, PLACES, WAYS, costs, osm, restriction

ROUND_ONLY, BUSY = (
    FRONT[:1],
    '<html><p><strong style="color:#FF0000">Error</strong>: it is &quot;too busy&quot; </p></html>',
)
NODES = [{"type": "node", "id": n, "lat": lat, "lon": lon} for n, (lat, lon) in PLACES.items()]
ELEMENTS = [{"type": "way", "id": i, "nodes": refs, "tags": tags} for i, (refs, tags) in enumerate(WAYS, 1)]
BANNED = [restriction("only_left_turn", 1, 2, 77)]  # from both sides, since way 1 runs through node 2


def solved(objagg, content, *options, name="map"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return objagg("solve", name, *ASK, *options)


def with_places(ref=True):
    def placed(found):
        return '<nd {} lat="{}" lon="{}"/>'.format(f'ref="{found[1]}"' * ref, *PLACES[int(found[1])])

    relation = '<relation id="1"><member type="way" ref="1" role=""><nd lat="0" lon="0"/></member></relation></osm>'
    text = re.sub(r'<nd ref="(\d+)"/>', placed, osm(places={})).replace("</osm>", relation)
    return text.replace('<way id="1">', '<way id="1"><bounds minlat="0" minlon="0" maxlat="0" maxlon="1"/>')


def overpass_json(elements, **more):
    return json.dumps({"version": 0.6, "elements": elements, **more})


def with_geometry(way):
    return way | {"geometry": [dict(zip(("lat", "lon"), PLACES[node], strict=True)) for node in way["nodes"]]}


def features(properties=lambda tags: tags, place=lambda lon, lat: (lon, lat)):
    lines = [[place(*PLACES[node][::-1]) for node in refs] for refs, _ in WAYS]
    shapes = [{"type": "MultiLineString", "coordinates": [lines[0][:2], lines[0][1:]]}]
    shapes += [{"type": "LineString", "coordinates": line} for line in lines[1:]]
    return [
        {"type": "Feature", "geometry": shape, "properties": properties(way[1])}
        for shape, way in zip(shapes, WAYS, strict=True)
    ]


def geojson(listed, **more):
    return json.dumps({"type": "FeatureCollection", **more, "features": listed})


def as_gdal(tags):
    return {"highway": tags["highway"], "name": None, "other_tags": ",".join(f'"{k}"=>"{v}"' for k, v in tags.items())}


MERCATOR = Transformer.from_crs(4326, 3857, always_xy=True).transform
DOWNLOADS = {
    "no suffix": osm(),
    "bzip2 streams": b"".join(bz2.compress(line) for line in osm().encode().splitlines(keepends=True)),
    "gzip members": b"".join(gzip.compress(line) for line in osm().encode().splitlines(keepends=True)),
    "out geom": with_places(),
    "out tags geom": with_places(ref=False),
    "ways again without tags": osm().replace("</osm>", '<way id="1"><nd ref="1"/><nd ref="2"/></way></osm>'),
    "JSON": overpass_json(ELEMENTS + NODES),
    "JSON, UTF-16": overpass_json(ELEMENTS + NODES).encode("utf-16"),
    "JSON, BOM and gzip": gzip.compress(overpass_json(ELEMENTS + NODES).encode("utf-8-sig")),
    "JSON out geom": overpass_json([with_geometry(way) for way in ELEMENTS]),
    "JSON out tags geom": overpass_json([with_geometry(way) | {"nodes": None} for way in ELEMENTS]),
    "GeoJSON": geojson([*features(), {"type": "Feature", "geometry": None, "properties": None}]),
    "GeoJSON, nested tags": geojson(features(lambda tags: {"tags": tags})),
    "GeoJSON, projected": geojson(
        features(as_gdal, MERCATOR), crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    ),
    "GeoJSON sequence": "".join(f"\x1e{json.dumps(feature)}\n" for feature in features()),
}


@pytest.mark.parametrize("kind", DOWNLOADS)
def test_a_format_is_told_by_its_content(objagg, kind):
    assert costs(solved(objagg, DOWNLOADS[kind])) == pytest.approx(FRONT)


def test_o5m(objagg):
    """By hand, since osmium cannot write it: nodes 1 and 2, five units of longitude apart, and a track."""
    nodes = b"\x10\x04\x02\x00\x00\x00" + b"\x10\x04\x02\x00\x0a\x00"
    way = b"\x11\x14\x02\x00\x02\x02\x02\x00highway\x00track\x00"
    Path("map").write_bytes(b"\xff\xe0\x04o5m2" + nodes + b"\xff" + way + b"\xfe")
    result = objagg("solve", "map", "--model", "roads", "--from", 1, "--to", 2, "--json")
    assert costs(result).ravel() == pytest.approx([5e-7 * EQUATOR_M] * 2)


def test_geojson_from_osmnx_has_each_road_twice_and_counts_it_once(objagg):
    line, tags = [[0, 0], [0.03, 0]], {"highway": "track", "osmid": 7, "oneway": False}
    both = [{"geometry": {"type": "LineString", "coordinates": line[::sign]}, "properties": tags} for sign in (1, -1)]
    result = solved(objagg, geojson(both))
    assert (costs(result), result.err.count("3.34 km of roads")) == (pytest.approx(FRONT[1:]), 1)


def test_pbf_with_locations_on_ways(objagg):
    Path("plain.osm").write_text(osm())
    with osmium.SimpleWriter(osmium.io.File("m.csv", "pbf,locations_on_ways=true")) as writer:
        for way in osmium.FileProcessor("plain.osm").with_locations().with_filter(osmium.filter.KeyFilter("highway")):
            writer.add(way)
    assert costs(objagg("solve", "m.csv", *ASK)) == pytest.approx(FRONT)


def test_rules_come_with_every_format(objagg):
    members = [{"type": kind, "ref": ref, "role": role} for kind, ref, role in BANNED[0][0]]
    bollard = {"type": "Point", "coordinates": PLACES[3][::-1]}
    for content in [
        osm(relations=BANNED).replace('"5"', '"-5"'),
        osm(node_tags={3: {"barrier": "bollard"}}).replace('"5"', '"-5"'),
        overpass_json([*ELEMENTS, *NODES, {"type": "relation", "id": 1, "members": members, "tags": BANNED[0][1]}]),
        overpass_json([NODES[2] | {"tags": {"barrier": "bollard"}}, *ELEMENTS, *NODES]),
        geojson([*features(), {"type": "Feature", "geometry": bollard, "properties": {"barrier": "bollard"}}]),
    ]:
        assert costs(solved(objagg, content, "--drivable")) == pytest.approx(ROUND_ONLY)


@pytest.mark.parametrize(
    ("newer", "expected"),
    [
        ('<way id="1" version="2" visible="false"/>', ROUND_ONLY),
        ('<way id="1" version="2"><nd ref="1"/><nd ref="4"/><tag k="waterway" v="ditch"/></way>', ROUND_ONLY),
        ('<node id="2" version="2" visible="false"/>', ROUND_ONLY),
        ('<node id="5" version="2" lat="0" lon="0.015"/>', FRONT[1:] * (0, 1)),
        ('<relation id="1" version="2" visible="false"/>', FRONT),
    ],
    ids=["deleted", "retagged", "node deleted", "node moved", "restriction lifted"],
)
def test_only_the_newest_version_counts(objagg, newer, expected):
    older = re.sub(r'( id="\d+")', r'\1 version="1"', osm(relations=BANNED * ("relation" in newer)))
    for content in (older.replace("</osm>", f"{newer}</osm>"), older.replace('0.6">', f'0.6">{newer}')):
        assert costs(solved(objagg, content, "--drivable", name="m.osm")) == pytest.approx(expected)
    with osmium.SimpleWriter("m.osh.pbf") as writer:
        for item in osmium.FileProcessor("m.osm"):
            writer.add(item)
    assert costs(objagg("solve", "m.osh.pbf", *ASK, "--drivable")) == pytest.approx(expected)


@pytest.mark.parametrize("mark", ["action='delete' visible='true'", 'visible="false"'])
def test_a_way_that_is_gone_is_not_driven(objagg, mark):
    assert costs(solved(objagg, osm().replace('<way id="1"', f'<way id="1" {mark}'))) == pytest.approx(ROUND_ONLY)


CUT = osm().replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>").encode()
REFUSED = {
    "remark, gzip": (gzip.compress(CUT), "Query timed out"),
    "remark, bzip2": (bz2.compress(CUT), "Query timed out"),
    "remark, JSON": (overpass_json(ELEMENTS + NODES, remark="Query timed out"), "Query timed out"),
    "busy": (BUSY, 'it is "too busy"'),
    "out center": (osm(places={}).replace("<tag", '<center lat="0" lon="0"/><tag', 1), "not 'out center'"),
    "out center, JSON": (overpass_json([way | {"center": NODES[0]} for way in ELEMENTS]), "not 'out center'"),
    "out skel": (osm([(refs, {}) for refs, _ in WAYS]), "'out skel'"),
    "changes": ('<osmChange version="0.6"></osmChange>', "lists changes"),
    "cut JSON": (overpass_json(ELEMENTS)[:-9], "cut off, damaged"),
    "odd JSON": (overpass_json([{"id": 1}]), "'type' is missing"),
    "metres for degrees": (geojson(features(place=MERCATOR)), "save it in WGS 84"),
    "entities": (osm().replace("<osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm'), "XML entities"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_file_that_cannot_be_routed_on_says_why(objagg, kind):
    result = solved(objagg, REFUSED[kind][0])
    assert (result.status, result.out) == (2, "")
    assert REFUSED[kind][1] in result.err


def test_unknown_values_are_named_with_their_kilometres(objagg):
    ways = [(WAYS[0][0], {"highway": "track", "surface": "moon_dust"}), WAYS[1], ([8, 9], {"highway": "lane"})]
    assert "surface=moon_dust (3.34 km), highway=lane (0.111 km)" in solved(objagg, osm(ways)).err
    assert "warning" not in solved(objagg, osm([*WAYS, ([1, 8], {"highway": "path", "surface": "moon_dust"})])).err


@pytest.mark.parametrize(
    ("tags", "expected", "said"),
    [
        ({"highway": "residential", "surface": "['asphalt', 'gravel']"}, FRONT, "simplified, and for 3.34 km"),
        ({"highway": "residential", "surface": "gravel"}, FRONT, "simplified, and for 3.34 km"),
        ({"highway": "['residential', 'track']"}, FRONT, "simplified, and for 3.34 km"),
        ({"highway": "track", "surface": "['dirt', 'gravel']"}, FRONT, None),
        ({"highway": "['footway', 'track']"}, ROUND_ONLY, None),
        ({"highway": "track", "access": "['yes', 'private']"}, ROUND_ONLY, None),
        ({"highway": "track", "osmid": "7"}, FRONT, "no edge of its 8.88 km has a surface"),
    ],
)
def test_what_osmnx_lost_is_said(objagg, tags, expected, said):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": PLACES[node][1], "y": PLACES[node][0]}) for node in (1, 4, 5))
    graph.add_edges_from([(1, 4), (4, 1)], **{"osmid": "[7, 8]"} | tags)
    graph.add_edges_from([(1, 5), (5, 4)], highway="primary", **{} if "osmid" in tags else {"surface": "asphalt"})
    result = solved(objagg, "\n".join(nx.generate_graphml(graph)))
    assert costs(result) == pytest.approx(expected)
    assert (said in result.err and "simplify=False" in result.err) if said else "warning" not in result.err
