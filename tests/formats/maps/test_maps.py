import bz2
import gzip
import json
import random
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import osmium
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from objagg_cli.formats.maps.chains import between, contract
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_map import EARTH, RoadMap
from objagg_cli.formats.maps.road_tags import TABLES, Overrides, classifier
from objagg_cli.search.models.roads.model import RoadsModel
from objagg_cli.search.solvers import solve
from tests.conftest import ROOT
from tests.maps import ASK, FRONT, PLACES, ROUND_M, WAYS, costs, osm


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("highway=residential", "both paved guessed"),
        ("highway=track", "both unpaved guessed"),
        ("highway=track tracktype=grade1", "both paved"),
        ("highway=track tracktype=grade1 surface=gravel", "both unpaved"),
        ("highway=primary surface=asphalt;gravel", "both unpaved"),
        ("highway=track surface=concrete:lanes", "both paved"),
        ("highway=track surface=Asphalt", "both paved"),
        ("highway=primary surface=moon_dust tracktype=grade3", "both unpaved"),
        ("highway=unclassified surface=laterite", "both unpaved"),
        ("highway=unclassified surface=soil", "both unpaved"),
        ("highway=unclassified smoothness=very_horrible", "both unpaved"),
        ("highway=unclassified smoothness=bad", "both paved guessed"),
        ("highway=unclassified smoothness=horrible surface=sett", "both paved"),
        ("highway=unclassified 4wd_only=yes", "both unpaved"),
        ("highway=track surface=asphalt smoothness=impassable", None),
        ("highway=primary motor_vehicle:backward=no", "forward paved guessed"),
        ("highway=primary access=no motorcar:backward=yes", "backward paved guessed"),
        ("highway=primary junction=circular", "forward paved guessed"),
        ("highway=footway", None),
        ("highway=construction", None),
        ("highway=service area=yes", None),
        ("highway=service access=private", None),
        ("highway=track motor_vehicle=agricultural;forestry", None),
        ("highway=service access=no motor_vehicle=destination", "both paved guessed"),
        ("highway=service motor_vehicle=yes motorcar=no", None),
        ("highway=service vehicle=no", None),
        ("highway=primary oneway=yes", "forward paved guessed"),
        ("highway=primary oneway=-1", "backward paved guessed"),
        ("highway=primary oneway=reversible", None),
        ("highway=primary junction=roundabout", "forward paved guessed"),
        ("highway=motorway", "forward paved guessed"),
        ("highway=motorway oneway=no", "both paved guessed"),
    ],
)
def test_tags(tags, expected):
    road = classifier(Overrides())(dict(tag.split("=") for tag in tags.split()))
    direction = road and ("both" if road.forward and road.backward else "forward" if road.forward else "backward")
    assert (road and f"{direction} {'paved' if road.paved else 'unpaved'}{' guessed' * road.guessed}") == expected


def test_the_docs_list_every_entry_of_the_tables():
    rows = [line.replace("`", "").split(" | ") for line in (ROOT / "docs/roads.md").read_text().splitlines()]
    listed = {
        (row[0][2:], word, row[1]) for row in rows if row[0][2:] in TABLES for word in row[2].strip(" |").split(", ")
    }
    assert listed == {(key, word, meaning) for key, table in TABLES.items() for word, meaning in table.items()}


def write_pbf(path, text):
    Path("plain.osm").write_text(text)
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor("plain.osm"):
            writer.add(item)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.osm", osm().encode()),
        ("M.OSM", osm().encode("utf-8-sig")),
        ("m.osm", osm().encode("utf-16")),
        ("m.osm.gz", gzip.compress(osm().encode(), mtime=0)),
        ("m.osm.bz2", bz2.compress(osm().encode())),
        ("m.osm.pbf", None),
        ("m.osm", osm(places=dict(reversed(PLACES.items())), nodes_last=True).encode()),
        ("m.osm", osm().replace('"5"', '"-5"').encode()),
        ("m.osm", osm([([77, 1, 2, 2, 3, 4, 78, 1], WAYS[0][1]), *WAYS[1:]]).encode()),
    ],
    ids=["xml", "BOM", "UTF-16", "gz", "bz2", "pbf", "unsorted", "new node", "missing nodes"],
)
def test_a_map_as_people_save_it(objagg, name, content):
    write_pbf(name, osm()) if content is None else Path(name).write_bytes(content)
    result = objagg("solve", name, *ASK)
    assert costs(result) == pytest.approx(FRONT)
    assert "For 3.45 km the surface is a guess" in result.err


@pytest.mark.parametrize("crs", ["epsg:4326", "epsg:32631"])
def test_graphml_from_osmnx(objagg, crs):
    project = Transformer.from_crs("epsg:4326", crs, always_xy=True).transform
    xy = {node: project(lon, lat) for node, (lat, lon) in PLACES.items()}
    graph = nx.MultiDiGraph(crs=crs)
    graph.add_nodes_from((node, {"x": str(xy[node][0]), "y": str(xy[node][1])}) for node in (1, 4))
    for nodes, highway in [([1, 2, 3, 4], "['residential', 'track']"), ([1, 5, 4], "primary")]:
        for course in (nodes, nodes[::-1]):
            line = "LINESTRING ({})".format(", ".join("{} {}".format(*xy[node]) for node in course))
            graph.add_edge(course[0], course[-1], highway=highway, oneway="False", length="1", geometry=line)
    nx.write_graphml(graph, "m.graphml")
    assert costs(objagg("solve", "m.graphml", *ASK)) == pytest.approx(FRONT)


def test_an_edge_list_of_roads(objagg):
    Path("r.csv").write_text("from,to,Length,Paved\na,b,3,no\na,b,5,TRUE\n")
    assert costs(objagg("solve", "r.csv", "--model", "roads", "--from", "a", "--to", "b", "--json")).tolist() == [
        [0, 5],
        [3, 3],
    ]
    Path("r.csv").write_text("from,to,length,paved\na,b,3,2\n")
    assert (
        "r.csv:2, column paved: paved is 2.0"
        in objagg("solve", "r.csv", "--model", "roads", "--from", "a", "--to", "b").err
    )


def test_one_way_roads(objagg):
    Path("m.osm").write_text(osm([WAYS[0], ([1, 5, 4], {"highway": "primary", "oneway": "-1"})]))
    assert costs(objagg("solve", "m.osm", *ASK)) == pytest.approx(FRONT[1:])
    assert costs(objagg("solve", "m.osm", *ASK, "--undirected")) == pytest.approx(FRONT)


def test_places_snap_to_connected_roads_and_ids_are_kept(objagg):
    Path("m.osm").write_text(osm())
    Path("q.txt").write_text("start,goal\n-0.001,0.0,0.0001,0.019\n2,5\n8,9\n8,1\n")
    records = map(
        json.loads, objagg("solve", "m.osm", "--model", "roads", "--queries", "q.txt", "--json").out.splitlines()
    )
    assert [(r["start"], r["goal"], r["status"]) for r in records] == [
        (1, "0.0,0.019", "solved"),
        (2, 5, "solved"),
        (8, 9, "solved"),
        (8, 1, "unreachable"),
    ]


def test_routes_for_a_viewer_a_gps_unit_and_the_eye(objagg):
    Path("m.osm").write_text(osm())
    assert objagg("solve", "m.osm", *ASK, "--geojson", "r.geojson", "--gpx", "out/r.gpx", "--plot", "r.svg").status == 0
    expected = [[list(PLACES[node][::-1]) for node in nodes] for nodes in ([1, 5, 4], [1, 2, 3, 4])]
    features = json.loads(Path("r.geojson").read_text())["features"]
    assert [feature["geometry"]["coordinates"] for feature in features] == expected
    assert features[0]["properties"]["length_m"] == pytest.approx(ROUND_M)
    tracks = ElementTree.parse("out/r.gpx").findall("{*}trk/{*}trkseg")
    assert [[[float(point.get("lon")), float(point.get("lat"))] for point in track] for track in tracks] == expected
    assert "© OpenStreetMap contributors" in Path("r.svg").read_text()


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("m.osm", osm()[:-60], [], "cut off, damaged"),
        ("m.osm.gz", gzip.compress(osm().encode(), mtime=0)[:-30], [], "cut off, damaged"),
        ("m.osm.bz2", bz2.compress(osm().encode())[:-30], [], "cut off, damaged"),
        ("m.osm.pbf", None, [], "cut off, damaged"),
        ("m.osm.pbf", "<html>Not found</html>", [], "no OpenStreetMap file; it starts with '<html>"),
        ("m.osm", "", [], "it is empty"),
        ("m.osm", osm().replace("</osm>", "<remark>Query timed out</remark></osm>"), [], "Query timed out"),
        ("m.osm", osm().replace('lat="0.02"', 'lat="north"'), [], "damaged"),
        ("m.osm", osm([([1, 2], {"highway": "footway"})]), [], "no road that a car may use"),
        ("m.osm", osm(places={}), [], "none of their nodes"),
        ("m.graphml", "<graphml><graph>", [], "cut off, damaged"),
        ("m.osm", osm(), ["--to", "0.5,0.015"], "is 53.1 km from the nearest connected road"),
        ("m.osm", osm(), ["--to", "0.03,0"], "the latitude comes first"),
        ("m.osm", osm(), ["--to", "95,0"], "no place on Earth"),
        ("m.osm", osm(), ["--to", "6"], "node 6 is on no road"),
        ("m.osm", osm(), ["--to", "Vaduz"], "expected a node id, or lat,lon"),
        ("m.osm", osm(), ["--model", "risk"], "use --model roads"),
        ("m.osm", osm(), ["--gpx", "m.osm"], "an input"),
        ("m.csv", "", ["--gpx", "r.gpx"], "need a map"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_bad_map_or_place_is_named(objagg, name, content, options, message):
    if content is None:
        write_pbf(name, osm())
        content = Path(name).read_bytes()[:-20]
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    result = objagg("solve", name, *ASK, *options)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


@given(st.integers(0, 2**32))
def test_contraction_changes_no_front(seed):
    draw, segments, nodes = random.Random(seed), [], 5
    for _ in range(draw.randint(1, 8)):
        bends, kind = draw.randint(0, 4), (draw.random() < 0.7, draw.random() < 0.5)
        chain = [draw.randrange(5), *range(nodes, nodes + bends), draw.randrange(5)]
        nodes += bends
        segments += [
            (chain[i], chain[i + 1], *(kind if draw.random() < 0.9 else (False, True))) for i in range(bends + 1)
        ]
    tail, head, two_way, paved = np.array(segments, np.int32).T
    places = np.array([[draw.random() / 100, draw.random() / 100] for _ in range(nodes)])
    road_map = RoadMap(np.arange(nodes), places, tail, head, two_way > 0, paved > 0, paved > 0)
    ends = draw.randrange(nodes), draw.randrange(nodes)
    network, [pair] = between(road_map, [ends])
    found, expected = (
        solve(RoadsModel(network.graph), *pair),
        solve(RoadsModel(contract(road_map, range(nodes)).graph), *ends),
    )
    assert found.costs == pytest.approx(expected.costs, rel=1e-12)
    for (_, length), edges in zip(found.costs, found.edges, strict=True):
        assert EARTH.line_length(*network.shapes.along(places[ends[0]], edges).T) == pytest.approx(length)


@pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")
@pytest.mark.parametrize(
    "name", ["liechtenstein-latest.osm.pbf", "andorra.osm.pbf", "north-bayreuth.osm.gz", "bautzen.osm"]
)
def test_real_maps_give_dijkstras_shortest_routes(data, name):
    classify, whole = classifier(Overrides()), nx.DiGraph()
    for way in (
        osmium.FileProcessor(data / "osm" / name).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
    ):
        if way.is_way() and (road := classify(way.tags)):
            for a, b in zip(way.nodes, list(way.nodes)[1:], strict=False):
                if a.location.valid() and b.location.valid():
                    arcs = [(a.ref, b.ref)] * road.forward + [(b.ref, a.ref)] * road.backward
                    whole.add_edges_from(arcs, weight=EARTH.inv(a.lon, a.lat, b.lon, b.lat)[2])
    draw, road_map = random.Random(1), read_map(data / "osm" / name, Overrides())
    pairs = [draw.sample(sorted(whole), 2) for _ in range(20)]
    network, queries = between(road_map, [(road_map.node(start), road_map.node(goal)) for start, goal in pairs])
    assert len(network.graph.ids) < len(whole)
    model = RoadsModel(network.graph)
    for pair, query in zip(pairs, queries, strict=True):
        expected = [nx.dijkstra_path_length(whole, *pair)] if nx.has_path(whole, *pair) else []
        assert solve(model, *query).costs[-1:, 1].tolist() == pytest.approx(expected, rel=1e-12)
