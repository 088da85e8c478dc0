"""Small synthetic maps for the tests."""

import json

import numpy as np
from pyproj import Geod

# Two ways from 1 to 4: straight on over gravel, or round by 5 on asphalt. Nodes 8 and 9 are an island.
PLACES = {1: (0, 0), 2: (0, 0.01), 3: (0, 0.02), 4: (0, 0.03), 5: (0.02, 0.015), 8: (-0.001, 0), 9: (-0.002, 0)}
WAYS = [
    ([1, 2, 3, 4], {"highway": "track"}),
    ([1, 5, 4], {"highway": "primary", "surface": "asphalt"}),
    ([8, 9], {"highway": "service"}),
]
EQUATOR_M = 111_319.49079  # per degree of longitude, on the WGS 84 ellipsoid
ASK = ["--model", "roads", "--from", "0,0", "--to", "0,0.03", "--json"]
ROUND_M = 2 * Geod(ellps="WGS84").inv(0, 0, 0.015, 0.02)[2]
FRONT = np.array([[0, ROUND_M], [0.03 * EQUATOR_M] * 2])


def costs(result):
    assert result.status == 0, result.err
    return np.array([point["cost"] for point in json.loads(result.out)["front"]])


def tagged(tags):
    return "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())


def restriction(value, source, via, target, **tags):
    """`via` is a node, or a list of ways. Ways are numbered from 1."""
    between = [("way", way, "via") for way in via] if isinstance(via, list) else [("node", via, "via")]
    members = [("way", source, "from"), *between, ("way", target, "to")]
    return members, {"type": "restriction"} | ({"restriction": value} if value else {}) | tags


def osm(ways=WAYS, places=PLACES, nodes_last=False, node_tags=(), relations=()):
    nodes = ""
    for i, (lat, lon) in places.items():
        nodes += f'<node id="{i}" lat="{lat}" lon="{lon}">{tagged(dict(node_tags).get(i, {}))}</node>\n'
    lines = ""
    for i, (refs, tags) in enumerate(ways, 1):
        parts = [f'<nd ref="{ref}"/>' for ref in refs]
        lines += f'<way id="{i}">{"".join(parts)}{tagged(tags)}</way>\n'
    for i, (members, tags) in enumerate(relations, 1):
        parts = [f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members]
        lines += f'<relation id="{i}">{"".join(parts)}{tagged(tags)}</relation>\n'
    return f'<?xml version="1.0"?>\n<osm version="0.6">\n{lines + nodes if nodes_last else nodes + lines}</osm>\n'
