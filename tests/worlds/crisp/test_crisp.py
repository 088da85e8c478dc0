import json
from pathlib import Path

import nibabel
import numpy as np
import pytest
from scipy.spatial import KDTree

from objagg_cli.experiment.config import read_configs
from objagg_cli.planning import parallel
from objagg_cli.worlds.crisp import chest, rods
from objagg_cli.worlds.crisp.robot import Robot
from tests.conftest import ROOT

TINY = ROOT / "configs/crisp_tiny.yaml"
BALL = {"entries": {"camera": [80, 0, 0], "snare": [0, 80, 0]}, "start": [0, 0, 10]}


def test_threads_change_nothing_and_risks_follow_distance():
    world = read_configs(TINY, ["roadmap.vertices=40", "environment.scenario.goal=null"])[0].world
    with parallel.building(3, lambda *_: None):
        roadmap = world.build()
    graph, scenario, (scores, risks) = roadmap.graph, world.environment.scenario, world.shadows.levels()
    assert np.array_equal(graph.costs, world.build().graph.costs)
    assert graph.columns == ("lung", "heart and diaphragm", "chest wall", "length")

    robot = Robot(scenario, chest.regions(world.random("scene")), 1.0)
    trees, seen = [KDTree(surface.points) for surface in robot.surfaces], []
    for edge in np.flatnonzero(graph.source == 0):
        shapes, end = np.empty((2000, 2, rods.POINTS, 3)), roadmap.configurations[graph.target[edge]]
        shapes = shapes[: rods.follow(robot.pair, robot.start.configuration, end, np.zeros(6), 1.0, shapes)]
        assert shapes[-1] == pytest.approx(roadmap.arrays["tubes"][graph.target[edge]], abs=0.01)
        points = np.linspace(shapes[:, :, :-1], shapes[:, :, 1:], 4)
        gaps = np.array([tree.query(points, distance_upper_bound=20)[0].min() - 0.508 for tree in trees])
        low, high = (
            [risks[gap <= scores * scenario.std].max(initial=0) for gap in gaps + slack] for slack in (0.2, -0.2)
        )
        assert (low <= graph.costs[edge, :-1]).all()
        assert (graph.costs[edge, :-1] <= high).all()
        seen += low
    assert max(seen) > 0


def write_ball(name, scale=1.0):
    directions = np.random.default_rng(0).normal(size=(8000, 3))
    np.savetxt(name, 80 * scale * directions / np.linalg.norm(directions, axis=1)[:, None])


def run(objagg, **scenario):
    config = {"environment": {"kind": "crisp", "scenario": BALL | scenario}, "roadmap": {"vertices": 12}}
    Path("c.yaml").write_text(json.dumps(config))
    return objagg("run", "c.yaml", "--dry-run")


def test_a_cloud_in_metres_needs_its_unit(objagg):
    write_ball("wall.xyz", 0.001)
    anatomy = {"regions": {"chest wall": "wall.xyz"}}
    refusal = run(objagg, anatomy=anatomy)
    assert refusal.status == 2
    assert "wall.xyz: the unit looks wrong" in refusal.err
    assert "set anatomy.unit to m" in refusal.err
    assert "12 vertices" in run(objagg, anatomy=anatomy | {"unit": "m"}).out


@pytest.mark.parametrize(
    ("scenario", "organ", "message"),
    [
        ({"entries": {"camera": [50, 0, 0], "snare": [0, 80, 0]}}, None, "the camera entry point is 30 mm from"),
        ({"goal": [0, 0, 200]}, None, "the goal is unreachable: [0.0, 0.0, 200.0] lies outside"),
        ({"goal": [0, 0, -40]}, "0 0 -40\n0 0 -41\n", "the goal is unreachable: the tubes touch a region"),
        ({}, "40 0 5\n40 0 6\n", "the start is in collision: a tube touches the heart"),
        ({}, "x y z\n", "no points below the header"),
        ({}, "", "the region is empty"),
        ({}, "4000 100 100\n5000 900 900\n", "the unit or the frame looks wrong"),
        ({"tubes": {"snare_length": 50}}, None, "that tube goes 29 to 50 in"),
    ],
)
def test_a_scenario_that_cannot_work_is_named(objagg, scenario, organ, message):
    write_ball("wall.xyz")
    Path("heart.xyz").write_text(organ or "")
    regions = {"chest wall": "wall.xyz"} | ({} if organ is None else {"heart": "heart.xyz"})
    result = run(objagg, anatomy={"regions": regions}, **scenario)
    assert result.status == 2
    assert message in result.err


def test_one_mask_with_labels(objagg):
    distance = np.linalg.norm(np.indices((84, 84, 84)) * 2.0 - 83, axis=0)
    labels = (distance < 81).astype(np.uint8)
    labels[38:46, 38:46, 15:20] = 2
    affine = np.diag([2.0, 2, 2, 1])
    affine[:3, 3] = -83
    nibabel.save(nibabel.Nifti1Image(labels, affine), "chest.nii.gz")
    anatomy = {"file": "chest.nii.gz", "regions": {"chest wall": {"label": [1, 2]}, "heart": {"label": 2}}}
    assert "12 vertices" in run(objagg, anatomy=anatomy).out
    anatomy["regions"]["heart"]["label"] = 3
    assert "the region is empty; no point has the label 3, and the file has 0, 1, 2" in run(objagg, anatomy=anatomy).err


def test_the_tubes_stay_inside_a_real_scan(data, tmp_path):
    (tmp_path / "ct").symlink_to(data / "ct")
    text = (ROOT / "docs/crisp.md").read_text().split("```yaml\n")[-1].split("```")[0]
    (tmp_path / "ct.yaml").write_text(text)
    roadmap = read_configs(tmp_path / "ct.yaml", ["roadmap.vertices=25"])[0].build()
    image = nibabel.load(data / "ct/pleuralBoundary.nii.gz")
    voxels = nibabel.affines.apply_affine(np.linalg.inv(image.affine), roadmap.arrays["tubes"][:, :, 5:].reshape(-1, 3))
    assert np.asanyarray(image.dataobj)[tuple(voxels.round().astype(int).T)].all()
    assert roadmap.graph.costs[:, :-1].any()
