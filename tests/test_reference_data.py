"""The paper's own roadmap and the additive grids, against fronts that other programs found."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import shapely

from objagg_cli.formats.graphs.read import read_model
from objagg_cli.scene.shadows import edge_risks, rectangles
from objagg_cli.search.solvers import solve

FILES = {12: range(12), 8: [0, 2, 3, 4, 6, 7, 8, 9], 4: [2, 3, 4, 6]}


def covers(front, points):
    """To nine digits: the reference has one point where 2195 → 4998 has two whose risks are 1e-11 apart."""
    return all((np.array(front) <= np.array(point) * (1 + 1e-9)).all(axis=1).any() for point in points)


def paper(data, obstacles):
    folder = data / "point_robot"
    model = read_model([folder / f"file_{i}.gr" for i in [*FILES[obstacles], 12]], "risk", safety=True)
    fronts = json.loads((folder / f"fronts_{obstacles}.json").read_text())
    return model, {tuple(map(int, query.split(","))): sorted(front) for query, front in fronts.items()}


@pytest.mark.parametrize(
    ("obstacles", "solver"), [(4, "baseline"), (4, "objagg"), (12, "objagg"), (8, "objagg-plus"), (12, "objagg-plus")]
)
def test_the_papers_roadmap(data, obstacles, solver):
    model, fronts = paper(data, obstacles)
    if (obstacles, solver) == (12, "objagg"):
        rows = csv.DictReader((data / "point_robot/cpp_times.csv").read_text().splitlines())
        finished = [(int(r["start"]), int(r["goal"])) for r in rows if (r["obstacles"], r["finished"]) == ("12", "1")]
        fronts = {query: fronts[query] for query in finished}
    for (start, goal), front in fronts.items():
        for ends in [(start, goal), (goal, start)][: 2 if solver == "objagg-plus" else 1]:
            found = solve(model, *ends, solver, timeout=100, memory=2e9)
            assert found.status == "solved"
            assert covers(found.costs, front)
            assert covers(front, found.costs)


@pytest.mark.parametrize("instance", ["150 2 1", "40 3 1", "18 4 1"])
def test_the_grids(data, instance, tmp_path):
    subprocess.run([sys.executable, data / "grid/make_grid.py", *instance.split(), tmp_path], check=True)
    model = read_model(sorted(tmp_path.glob("cost_*.gr")), "sum")
    [front] = json.loads((data / f"grid/fronts_{instance.replace(' ', '_')}.json").read_text()).values()
    for solver in ("objagg", "objagg-plus"):
        assert solve(model, 0, len(model.graph.ids) - 1, solver).costs.tolist() == sorted(front)


def test_our_geometry_gives_the_papers_risks(data):
    graph = paper(data, 12)[0].graph
    positions = np.loadtxt(data / "point_robot/vertex_positions.txt")[:, 1:]
    obstacles = []
    for rows in np.loadtxt(data / "point_robot/obstacle_shadow_definitions.txt").reshape(12, 30, 5)[:8]:
        left, top, width, height, risks = rows.T
        obstacles.append((rectangles(np.column_stack([left, top - height, left + width, top])), risks))
    risks = np.zeros((len(graph.source), 8))
    edge_risks(shapely.linestrings(np.stack([positions[graph.source], positions[graph.target]], 1)), obstacles, risks)
    np.testing.assert_allclose(risks, graph.costs[:, :8], atol=1e-12)
