import networkx as nx
import pytest
import shapely

import objagg_cli as objagg
from objagg_cli.errors import InputError, InputWarning
from tests.maps import FRONT, PLACES, osm

pytestmark = pytest.mark.filterwarnings("ignore:.*the surface is a guess")


def osmnx_graph(**straight):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": PLACES[node][1], "y": PLACES[node][0]}) for node in (1, 2, 4))
    graph.add_edges_from([(1, 2), (2, 4)], **{"highway": "track", "osmid": 1, "length": 1.0} | straight)
    bend = shapely.LineString([PLACES[node][::-1] for node in (1, 5, 4)])
    graph.add_edge(1, 4, highway="primary", surface="asphalt", osmid=[2, 3], geometry=bend, tracktype=float("nan"))
    return graph


def test_a_graph_from_osmnx_gives_paths_of_its_own_nodes():
    front = objagg.solve(osmnx_graph(), 1, 4, model="roads")
    assert front.costs == pytest.approx(FRONT)
    assert (front.paths, front.path_edges[1]) == ([[1, 4], [1, 2, 4]], [(1, 2), (2, 4)])
    assert front.lines[0].tolist() == [list(PLACES[node][::-1]) for node in (1, 5, 4)]
    with pytest.warns(InputWarning, match="simplified, and for 3.34 km"):
        objagg.prepare(osmnx_graph(surface=["asphalt", "gravel"]), "roads")
    with pytest.warns(InputWarning, match="no turn restrictions"):
        objagg.prepare(osmnx_graph(), "roads", drivable=True)


def test_a_graph_that_says_what_is_paved_is_taken_at_its_word():
    graph = osmnx_graph(paved=0)
    graph.edges[1, 4, 0].update(paved=1, length=5.0)
    assert objagg.solve(graph, 1, 4, model="roads").costs.tolist() == [[0, 5], [2, 2]]


@pytest.mark.filterwarnings("ignore:.*no turn restrictions")
def test_a_maps_file(tmp_path):
    (tmp_path / "m.osm").write_text(osm(node_tags={2: {"barrier": "bollard"}}))
    front = objagg.solve(tmp_path / "m.osm", (0, 0), (0, 0.031), model="roads")
    assert front.costs == pytest.approx(FRONT)
    assert (front.snapped_m, front.u_turns) == (pytest.approx((0, 111.32), abs=0.01), [0, 0])
    assert repr(front).startswith("<Front from 1 to 4: solved")
    roads = objagg.prepare(str(tmp_path / "m.osm"), "roads", drivable=True, min_paved=20)
    for ends in [(1, 4), (4, "0,0")]:
        assert roads.solve(*ends, solver="baseline").costs == pytest.approx(FRONT[:1])


def test_a_u_turn_comes_with_a_warning(tmp_path):
    ways = [([1, 2, 3], {"highway": "track"}), ([2, 5], {"highway": "primary"})]
    (tmp_path / "m.osm").write_text(osm(ways))
    with pytest.warns(InputWarning, match="drivable=True"):
        front = objagg.solve(tmp_path / "m.osm", 1, 3, model="roads")
    assert (front.u_turns, front.paths) == ([1, 0], [[1, 2, 5, 2, 3], [1, 2, 3]])


@pytest.mark.parametrize(
    ("graph", "goal", "options", "message"),
    [
        (osmnx_graph(), 4, {"min_paved": "50"}, "expected a number of metres"),
        (osmnx_graph(), 4, {"safety": True}, "safety does not apply to a map"),
        (osmnx_graph(), None, {}, "needs one goal"),
        (osmnx_graph(), 77, {}, "node 77 is on no road"),
        (osmnx_graph(paved=1), 4, {"drivable": True}, "need a map"),
        ("missing.osm.pbf", 4, {}, "no such file"),
    ],
)
def test_bad_input_is_named(graph, goal, options, message):
    with pytest.raises(InputError, match=message):
        objagg.solve(graph, 1, goal, model="roads", **options)
