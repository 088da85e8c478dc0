import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_map import EARTH
from objagg_cli.formats.maps.road_tags import Overrides
from tests.maps import EQUATOR_M, costs, osm

TRACK = {"highway": "track"}
SHORES = {1: (0, 0), 2: (0, 0.01), 3: (0, 0.02), 4: (0, 0.021), 5: (0, 0.03)}  # 111 m of water from 3 to 4


def route(objagg, content, start, goal, *options):
    Path("m.osm").write_text(content)
    result = objagg("solve", "m.osm", "--model", "roads", f"--from={start}", f"--to={goal}", "--json", *options)
    assert result.status == 0, result.err
    return result, json.loads(result.out)


@pytest.mark.parametrize("options", [[], ["--drivable"]])
def test_a_route_starts_at_the_nearest_point_of_a_road(objagg, options):
    content = osm([([1, 2], TRACK)], {1: (0, 0), 2: (0, 0.04)})
    for start, goal, degrees in [
        ("0.001,0.015", "0,0.025", 0.01),
        ("0.001,0.015", 1, 0.015),
        ("0.001,0.015", "0,0.015", 0),
    ]:
        result, record = route(objagg, content, start, goal, *options)
        assert costs(result) == pytest.approx(np.full((1, 2), degrees * EQUATOR_M))
        assert (record["start"], record["snapped_m"]) == ("0.0,0.015", [110.57, 0])


def test_a_place_on_a_one_way_road_goes_round(objagg):
    content = osm([([1, 2, 3, 1], TRACK | {"oneway": "yes"})], {1: (0, 0), 2: (0, 0.04), 3: (0.01, 0.02)})
    around = EARTH.line_length([0.025, 0.04, 0.02, 0, 0.015], [0, 0, 0.01, 0, 0])
    assert costs(route(objagg, content, "0,0.025", "0,0.015")[0])[0, 1] == pytest.approx(around)


def test_a_place_stays_on_its_shore(objagg):
    content = osm([([1, 2, 3], TRACK), ([3, 4], {"route": "ferry", "motorcar": "yes"}), ([4, 5], TRACK)], SHORES)
    result, record = route(objagg, content, "0,0.0215", 1)
    assert (record["status"], record["snapped_m"]) == ("unreachable", [0, 0])
    assert "but for a ferry" in result.err
    result, record = route(objagg, content, "0,0.0215", 1, "--drivable")
    assert costs(result) == pytest.approx(EQUATOR_M * np.array([[0.02, 0.0215]]))
    assert route(objagg, content, "0,0.0206", 1, "--drivable")[1]["start"] == 4


def test_a_place_on_a_road_that_leads_nowhere(objagg):
    content = osm([([1, 2, 3], TRACK), ([4, 5], TRACK)], SHORES)
    result, record = route(objagg, content, "0,0.0215", "0,0.029")
    assert (record["status"], record["snapped_m"], "warning" in result.err) == ("solved", [0, 0], False)
    result, record = route(objagg, content, "0,0.0215", 1)
    assert (record["start"], record["snapped_m"]) == (3, [166.98, 0])
    assert "so the place moved 167 m" in result.err
    result, record = route(objagg, content, 1, "0,0.025")
    assert (record["status"], record["snapped_m"]) == ("unreachable", [0, 0])
    assert "that network is 557 m away, at 0.0,0.02" in result.err


def test_a_place_behind_a_barrier(objagg):
    content = osm([([1, 2, 3, 4, 5], TRACK)], SHORES | {5: (0, 0.0215)}, node_tags={4: {"barrier": "bollard"}})
    assert route(objagg, content, 1, "0,0.0205", "--drivable")[1]["snapped_m"] == [0, 0]
    assert route(objagg, content, 1, "0,0.0212", "--drivable")[1]["goal"] == 3


@pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")
def test_points_on_real_roads_are_found_where_they_are(data):
    road_map, random = read_map(data / "osm/liechtenstein-latest.osm.pbf", Overrides()), np.random.default_rng(1)
    segments, shares = random.integers(len(road_map.tail), size=60), random.random((60, 1))
    places = (1 - shares) * road_map.places[road_map.tail[segments]] + shares * road_map.places[road_map.head[segments]]
    assert max(road_map.finder.spot(place[::-1]).moved for place in places) <= 0.11


@pytest.mark.parametrize("middle", [[], [3], [4]], ids=["between nodes", "at 180", "at -180"])
@pytest.mark.parametrize("sign", [1, -1], ids=["eastward", "westward"])
def test_across_the_180th_meridian(objagg, middle, sign):
    places = {1: (-16.8, 179.99), 2: (-16.83, -179.98), 3: (-16.81, 180), 4: (-16.81, -180)}
    ends = ["-16.803,179.993", "-16.82,-179.99"][::sign]
    outputs = ["--geojson", "r.geojson", "--gpx", "r.gpx"]
    _, record = route(objagg, osm([([1, *middle, 2], TRACK)], places), *ends, *outputs)
    assert record["snapped_m"] == [0, 0]
    assert record["front"][0]["cost"][1] == pytest.approx(EARTH.inv(179.993, -16.803, -179.99, -16.82)[2])
    lines = [[[179.993, -16.803], [180, -16.81]][::sign], [[-180, -16.81], [-179.99, -16.82]][::sign]][::sign]
    geometry = json.loads(Path("r.geojson").read_text())["features"][0]["geometry"]
    assert geometry == {"type": "MultiLineString", "coordinates": lines}
    assert all(-180 <= float(point.get("lon")) < 180 for point in ElementTree.parse("r.gpx").findall(".//{*}trkpt"))
