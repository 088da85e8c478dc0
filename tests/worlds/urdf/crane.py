"""A small synthetic robot with every kind of joint and shape, in a ROS package of its own."""

from pathlib import Path

import numpy as np
import trimesh
import yaml

from objagg_cli.experiment.config import read_configs

URDF = """<?xml version="1.0"?>
<robot name="crane" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <link name="base"><collision>
    <origin xyz="0 0 0.1"/><geometry><cylinder radius="0.08" length="0.2"/></geometry>
  </collision></link>
  <link name="mast"><collision>
    <origin xyz="0 0 0.1"/><geometry><box size="0.06 0.06 0.2"/></geometry>
  </collision></link>
  <link name="boom"><collision>
    <origin xyz="0.2 0 0" rpy="0.3 0 0"/>
    <geometry><mesh filename="package://crane/meshes/boom.stl" scale="0.001 0.001 0.001"/></geometry>
  </collision></link>
  <link name="jib"><collision>
    <origin xyz="0.1 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.015" length="0.2"/></geometry>
  </collision></link>
  <link name="hand">
    <collision><origin xyz="0.12 0 0"/><geometry><box size="0.16 0.04 0.02"/></geometry></collision>
    <collision><origin xyz="0.22 0 0"/><geometry><sphere radius="0.03"/></geometry></collision>
  </link>
  <link name="tool"/>
  <link name="weight"><collision><origin xyz="-0.2 0 0"/><geometry><sphere radius="0.04"/></geometry></collision></link>
  <link name="flap"><collision>
    <origin xyz="0 0.05 0"/><geometry><box size="0.02 0.08 0.01"/></geometry>
  </collision></link>
  <joint name="slew" type="continuous">
    <parent link="base"/><child link="mast"/><origin xyz="0 0 0.2"/><axis xyz="0 0 1"/>
  </joint>
  <joint name="luff" type="revolute">
    <parent link="mast"/><child link="boom"/><origin xyz="0 0 0.2" rpy="0.1 -0.2 0.05"/><axis xyz="0 1 0"/>
    <limit lower="-1.5" upper="1.5" effort="1" velocity="1"/>
  </joint>
  <joint name="extend" type="prismatic">
    <parent link="boom"/><child link="jib"/><origin xyz="0.3 0 0"/>
    <limit lower="0" upper="0.2" effort="1" velocity="1"/>
  </joint>
  <joint name="wrist" type="revolute">
    <parent link="jib"/><child link="hand"/><origin xyz="0.2 0 0"/><axis xyz="0 0.6 0.8"/>
    <limit lower="-3" upper="3" effort="1" velocity="1"/>
  </joint>
  <joint name="mount" type="fixed"><parent link="hand"/><child link="tool"/><origin xyz="0.25 0 0"/></joint>
  <joint name="balance" type="revolute">
    <parent link="mast"/><child link="weight"/><origin xyz="0 0 0.15"/><axis xyz="0 1 0"/>
    <limit lower="-3" upper="3" effort="1" velocity="1"/><mimic joint="luff" multiplier="-0.8" offset="0.1"/>
  </joint>
  <joint name="fold" type="revolute">
    <parent link="hand"/><child link="flap"/><origin xyz="0.15 0.02 0"/>
    <limit lower="0.2" upper="1" effort="1" velocity="1"/>
  </joint>
</robot>
"""
SCENARIO = {
    "robot": {"urdf": "crane/urdf/crane.urdf", "tip": "tool"},
    "walls": [{"name": "floor", "center": [0, 0, -0.05], "size": [3, 3, 0.1]}],
    "boxes": [
        {"name": "post", "center": [0.62, 0.5, 0.28], "size": [0.1, 0.1, 0.56], "std": [0.06, 0.02, 0]},
        {"center": [0.5, 0.4, 0.9], "size": [0.3, 0.1, 0.1], "rpy": [0.4, 0.2, 1], "std": [0.03, 0.05, 0.08]},
        {"center": [0, -0.6, 0.4], "size": 0.2, "std": [0, 0.07, 0]},
        {"center": [-0.6, 0.3, 0.4], "size": 0.2, "std": 0},
    ],
    "start": [-0.3, 0, 0.1, 0],
    "goal": {"joints": {"slew": 1.6, "luff": 0, "extend": 0.1, "wrist": 0}},
}


def write(folder=Path(), urdf=URDF):
    """Returns the path of a config. The boom is a mesh in millimetres, with a dent."""
    for name in ("urdf", "meshes"):
        (folder / "crane" / name).mkdir(parents=True, exist_ok=True)
    boom = trimesh.creation.icosphere(1)
    boom.vertices = boom.vertices * [200, 30, 40] * np.where(np.arange(len(boom.vertices)) == 5, 0.5, 1)[:, None]
    boom.export(folder / "crane/meshes/boom.stl")
    (folder / "crane/urdf/crane.urdf").write_text(urdf)
    config = {"environment": {"kind": "urdf", "scenario": SCENARIO}, "roadmap": {"vertices": 120, "degree": 8}}
    (folder / "crane.yaml").write_text(yaml.safe_dump(config | {"solvers": "objagg"}))
    return folder / "crane.yaml"


def config(path, *changes):
    """`changes` are within the scenario."""
    return read_configs(path, [f"environment.scenario.{change}" for change in changes])[0]
