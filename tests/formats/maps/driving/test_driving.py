import heapq
import json
import os
import random
from collections import Counter, defaultdict
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from objagg_cli.formats.maps.driving import paving
from objagg_cli.formats.maps.read import read_map
from objagg_cli.formats.maps.road_tags import Overrides
from objagg_cli.formats.maps.trips import Trips
from objagg_cli.search.models.roads.model import RoadsModel
from objagg_cli.search.solvers import solve
from tests.conftest import ROOT
from tests.maps import EQUATOR_M, costs, osm, restriction
from tests.traffic import Traffic

GRAVEL, PAVED = {"highway": "track", "surface": "gravel"}, {"highway": "primary", "surface": "asphalt"}
LINE = {n: (0, (n - 1) / 100) for n in range(1, 5)} | {5: (0.02, 0.015), 6: (0.00004, 0.01)}
STRAIGHT = [([1, 2], PAVED), ([2, 3], PAVED), ([3, 4], PAVED), ([1, 5, 4], PAVED), ([2, 6], PAVED)]
STEP_M = EQUATOR_M / 100


def drive(objagg, content, *options, ends=(1, 4)):
    Path("m.osm").write_text(content)
    return objagg("solve", "m.osm", "--model", "roads", "--from", ends[0], "--to", ends[1], "--json", *options)


def goes_straight(objagg, **parts):
    """Or else round by node 5."""
    return costs(drive(objagg, osm(STRAIGHT, LINE, **parts), "--drivable"))[-1, 1] == pytest.approx(3 * STEP_M)


def random_map(draw):
    """Junctions 1 to 6, ways of one or two segments, and restrictions along random walks over them."""
    pairs = draw.sample(list(combinations(range(1, 7), 2)), draw.randint(6, 10))
    ways = []
    for i, pair in enumerate(pairs):
        a, b = draw.sample(pair, 2)
        tags = draw.choice([GRAVEL, PAVED]) | ({"oneway": draw.choice(["yes", "-1"])} if draw.random() < 0.15 else {})
        ways.append(([a, *[7 + i] * draw.randint(0, 1), b], tags))
    nodes = sorted({node for refs, _ in ways for node in refs})
    places = {node: (round(draw.random() / 500, 7), round(draw.random() / 500, 7)) for node in nodes}
    relations = []
    for _ in range(draw.randint(0, 8)):
        walk = [draw.randrange(len(ways))]
        passed = draw.sample(pairs[walk[0]], 2)
        for _ in range(draw.choice([1, 1, 2, 2, 3])):
            onward = [i for i, pair in enumerate(pairs) if passed[-1] in pair and sum(pair) - passed[-1] not in passed]
            if onward:
                walk.append(draw.choice(onward))
                passed.append(sum(pairs[walk[-1]]) - passed[-1])
        if len(walk) > 1:
            via, value = (
                [i + 1 for i in walk[1:-1]] or passed[1],
                draw.choice(["no_left_turn"] * 2 + ["only_left_turn"]),
            )
            excepted = {"except": "psv;motorcar"} if draw.random() < 0.1 else {}
            relations.append(restriction(value, walk[0] + 1, via, walk[-1] + 1, **excepted))
    barriers = {node: {"barrier": "bollard"} for node in nodes if draw.random() < 0.06}
    return ways, places, barriers, relations


def brute_force(traffic, paved_ways, start, goal, banned, min_paved):
    """Every walk in order of length, but for one that ends like an earlier one and is no better in any way.

    An end is a place, or two places and the share of the way between them.
    """

    def share(end, step):
        return None if len(end) == 2 or set(end[:2]) != set(step) else end[2] if step == end[:2] else 1 - end[2]

    def after(state, step, part):
        length, longest, run, gap = state
        driven = part * metres[step]
        if traffic.over[step] & paved_ways:
            ends = gap + driven >= min_paved or not run
            return length + driven, longest, 0 if ends else run, 0 if ends else gap + driven
        return length + driven, max(longest, run + gap + driven), run + gap + driven, 0

    steps = [step for step, ways in traffic.over.items() if ways]
    metres = {step: Geod(ellps="WGS84").inv(*step[0], *step[1])[2] for step in steps}
    pending, seen, found = [((0, 0, 0, 0), (start,))] * (len(start) == 2), defaultdict(list), [(0, 0)] * (start == goal)
    for step in steps:
        if (begun := share(start, step)) is not None:
            heapq.heappush(pending, (after((0, 0, 0, 0), step, 1 - begun), step))
            if (share(goal, step) or -1) > begun:
                found.append(after((0, 0, 0, 0), step, share(goal, step) - begun)[1::-1])
    while pending:
        state, walk = heapq.heappop(pending)
        like = seen[walk[-6:] if "restriction" in banned else walk[-2:], round(state[3], 6)]
        if any(longest <= state[1] and run <= state[2] for _, longest, run, _ in like):
            continue
        like.append(state)
        found += [state[1::-1]] * (walk[-1] == goal)
        for step in steps:
            if step[0] == walk[-1] and not traffic.faults([*walk[-6:], step[1]]) & banned:
                heapq.heappush(pending, (after(state, step, 1), (*walk, step[1])))
                if share(goal, step) is not None:
                    found.append(after(state, step, share(goal, step))[1::-1])
    front = []
    for run, length in sorted(found, key=lambda cost: (round(cost[0], 3), cost[1])):
        front += [(run, length)] * (not front or length < front[-1][1] - 1e-3)
    return np.reshape(front, (-1, 2))


@pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")
@settings(max_examples=int(os.environ.get("OBJAGG_MAPS", 80)))
@given(st.integers(0, 2**32))
def test_small_maps_equal_brute_force(tmp_path, seed):
    """Three queries share a network, so that one's ends would show in another's front."""
    draw, path = random.Random(seed), tmp_path / "m.osm"
    ways, places, barriers, relations = random_map(draw)
    path.write_text(osm(ways, places, node_tags=barriers, relations=relations))
    drivable, min_paved = draw.random() < 0.7, draw.choice([0, draw.uniform(0, 400)])
    traffic, road_map = Traffic(path), read_map(path, Overrides(), drivable=drivable)

    def end():
        if draw.random() < 0.6:
            node = draw.choice(list(places))
            return road_map.finder.spot(node), traffic.places[node]
        a, b = sorted(draw.choice(list(pairwise(draw.choice(ways)[0]))))
        share = draw.uniform(0.1, 0.9)
        spot = road_map.finder.spot((1 - share) * np.array(places[a]) + share * np.array(places[b]))
        return spot._replace(asked=None), (traffic.places[a], traffic.places[b], share)

    queries = [(end(), end()) for _ in range(3)]
    trips = Trips.on(road_map, [(start[0], goal[0]) for start, goal in queries], min_paved)
    model, paved = (
        RoadsModel(trips.network.graph),
        {i for i, way in enumerate(ways, 1) if way[1]["surface"] == "asphalt"},
    )
    banned = {"U-turn", "barrier", "restriction"} if drivable else {"U-turn"} if min_paved else set()
    for (start, goal), pair in zip(queries, trips.pairs, strict=True):
        expected = brute_force(traffic, paved, start[1], goal[1], banned, min_paved)
        for solver in ("objagg-plus", "baseline"):
            front = solve(model, *pair, solver)
            assert front.costs == pytest.approx(expected, abs=2e-3)
            assert not (banned and any(len(trips.network.u_turns(edges)) for edges in front.edges))


@pytest.mark.parametrize(
    "name", ["liechtenstein-latest.osm.pbf", "andorra.osm.pbf", "north-bayreuth.osm.gz", "bautzen.osm"]
)
def test_routes_on_real_maps_break_no_rule(objagg, data, name):
    """Random queries, and one through each restriction and barrier. OBJAGG_FRONTS sets how many are random."""
    path, count = data / "osm" / name, int(os.environ.get("OBJAGG_FRONTS", 25))
    traffic, draw, nodes = Traffic(path), random.Random(1), read_map(path, Overrides()).ids.tolist()
    known = {traffic.places[node]: node for node in nodes}
    beside = defaultdict(set)
    for step in filter(lambda step: known.keys() >= set(step), traffic.over):
        for a, b in (step, step[::-1]):
            beside[a].add(known[b])
    queries = [draw.sample(nodes, 2) for _ in range(count)]
    for place in sorted(
        traffic.barriers | {traffic.places.get(via[0][1], ()) for _, _, via, _ in traffic.restrictions}
    ):
        around = sorted(beside[place])
        queries += [(a, b) for a in around for b in around if a != b]
    Path("q.txt").write_text("".join(f"{start},{goal}\n" for start, goal in queries))
    faults = []
    for options in [[], ["--drivable"]]:
        result = objagg("solve", path, "--model", "roads", "--queries", "q.txt", "--geojson", "r.geojson", *options)
        assert result.status == 0, result.err
        features = json.loads(Path("r.geojson").read_text())["features"]
        found = [traffic.faults(list(map(tuple, feature["geometry"]["coordinates"]))) for feature in features]
        assert [feature["properties"]["u_turns"] > 0 for feature in features] == ["U-turn" in each for each in found]
        assert len(found) > count / 3
        faults.append(Counter(fault for each in found for fault in each))
        print(name, options, len(queries), "queries,", len(found), "routes:", dict(faults[-1]))
    assert faults[0] or not traffic.restrictions, "the checker sees nothing"
    assert not faults[1]


def test_a_u_turn_is_marked_and_the_flag_is_named(objagg):
    content = osm([([1, 2, 3], GRAVEL), ([2, 6], PAVED)], LINE)
    result = drive(objagg, content, "--gpx", "r.gpx", ends=(1, 3))
    assert [point["u_turns"] for point in json.loads(result.out)["front"]] == [1, 0]
    assert "1 of 2. Add --drivable" in result.err
    assert "1 U-turn" in Path("r.gpx").read_text()
    for options in (["--drivable"], ["--min-paved", 5]):
        result = drive(objagg, content, *options, ends=(1, 3))
        assert costs(result) == pytest.approx(np.full((1, 2), 2 * STEP_M))
        assert "Add --drivable" not in result.err


@pytest.mark.parametrize(
    ("relation", "is_open"),
    [
        (restriction("no_straight_on", 1, 2, 2), False),
        (restriction("no_straight_on", 2, 2, 1), True),
        (restriction("only_left_turn", 1, 2, 5), False),
        (restriction("only_straight_on", 1, 2, 2), True),
        (restriction("only_left_turn", 1, 2, 77), False),
        (restriction("no_left_turn", 1, 2, 77), True),
        (restriction("no_u_turn", 1, 2, 1), True),
        (restriction("no_straight_on", 1, [2], 3), False),
        (restriction("no_straight_on", 5, [2], 3), True),
        (restriction("only_left_turn", 1, [2], 77), False),
        (restriction("only_left_turn", 1, [3, 2], 4), True),
        (restriction("no_straight_on", 1, 2, 2, **{"except": "bicycle; motorcar"}), True),
        (restriction("no_straight_on", 1, 2, 2, **{"except": "psv"}), False),
        (restriction("", 1, 2, 2, **{"restriction:motorcar": "no_entry"}), False),
        (restriction("", 1, 2, 2, **{"restriction:hgv": "no_straight_on"}), True),
        (restriction("no_right_turn_on_red", 1, 2, 2), True),
    ],
)
def test_restrictions(objagg, relation, is_open):
    assert goes_straight(objagg, relations=[relation]) == is_open


def test_restrictions_that_are_not_applied_are_counted(objagg):
    timed = restriction("", 1, 2, 2, **{"restriction:conditional": "no_straight_on @ (07:00-09:00)"})
    relations = [timed, restriction("no_straight_on", 1, 3, 3), restriction("give_way", 1, 2, 2)]
    result = drive(objagg, osm(STRAIGHT, LINE, relations=relations), "--drivable")
    assert costs(result)[0, 1] == pytest.approx(3 * STEP_M)
    for reason in ["1 hold only at times", "1 have members that do not meet", "1 are of an unknown kind"]:
        assert reason in result.err
    assert "the file has no turn restrictions" in drive(objagg, osm(), "--drivable").err


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ("barrier=bollard", False),
        ("barrier=never_heard_of", False),
        ("barrier=bollard motor_vehicle=yes", True),
        ("barrier=gate", True),
        ("barrier=toll_booth", True),
        ("barrier=gate access=private", False),
        ("barrier=gate access=no motorcar=yes", True),
        ("barrier=gate locked=yes", False),
    ],
)
def test_barriers(objagg, tags, is_open):
    assert goes_straight(objagg, node_tags={3: dict(tag.split("=") for tag in tags.split())}) == is_open


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ("motorcar=yes", True),
        ("motor_vehicle=yes", True),
        ("ferry=primary", True),
        ("motorcar=no", False),
        ("foot=yes", False),
    ],
)
def test_ferries(objagg, tags, is_open):
    ways = [STRAIGHT[0], ([2, 3], {"route": "ferry"} | dict([tags.split("=")])), *STRAIGHT[2:]]
    result = drive(objagg, osm(ways, LINE), "--drivable")
    assert (costs(result)[0, 1] == pytest.approx(3 * STEP_M)) == is_open
    assert ("1.11 km of ferries are left out" in result.err) == ("foot" in tags)
    assert costs(drive(objagg, osm(ways, LINE)))[0, 1] > 4 * STEP_M


@pytest.mark.parametrize("model", ["roads", f"{ROOT}/scenarios/roads_model.py:roads"], ids=["built in", "a user's"])
def test_a_short_paved_stretch_is_part_of_the_run(objagg, model):
    content = osm([([1, 2], GRAVEL), ([2, 3], PAVED), ([3, 4], GRAVEL)], LINE)
    for metres, ends, steps in [
        (1113, (1, 4), [1, 3]),
        (1114, (1, 4), [3, 3]),
        (1114, (1, 3), [1, 2]),
        (1114, (2, 4), [1, 2]),
    ]:
        result = drive(objagg, content, "--min-paved", metres, "--model", model, ends=ends)
        assert costs(result) == pytest.approx(STEP_M * np.array([steps]))
        assert json.loads(result.out)["front"][0]["path"] == list(range(ends[0], ends[1] + 1))


def test_a_min_paved_that_cannot_be_used_is_named(objagg, monkeypatch):
    for metres in ("-1", "nan", "inf"):
        result = drive(objagg, osm(), f"--min-paved={metres}")
        assert (result.status, "expected a number of metres" in result.err) == (2, True)
    monkeypatch.setattr(paving, "MOST_WALKS", 1)
    result = drive(objagg, osm(), "--min-paved", 9000)
    assert (result.status, "ask for fewer metres" in result.err) == (2, True)
