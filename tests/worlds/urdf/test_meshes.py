"""A bar of 1 m along x, in each format and with each fault that would make it another."""

import base64
import io
import json
import zipfile

import numpy as np
import pytest
import trimesh

from objagg_cli.errors import InputError
from objagg_cli.worlds.urdf.robot.description import read_urdf
from objagg_cli.worlds.urdf.scenario import Robot

pytest.importorskip("coal", reason="the extra urdf is not installed")
pytest.importorskip("collada", reason="the extra urdf is not installed")

from objagg_cli.worlds.urdf.robot.shapes import pieces_of
from objagg_cli.worlds.urdf.robot.sizes import mesh_notes, odd_sizes

BOUNDS = np.array([[0, -0.02, 0], [1, 0.02, 0.1]])
HALVES = [trimesh.creation.box(bounds=BOUNDS * [0.5, 1, 1] + [x, 0, 0]) for x in (0, 0.5)]
BAR = trimesh.util.concatenate(HALVES)
Y_UP = BAR.triangles[..., [0, 2, 1]] * [1, 1, -1]
STL = "".join(half.export(file_type="stl_ascii") + "\n" for half in HALVES)
OBJ = BAR.export(file_type="obj")


def collada(asset="", times=1, effects=""):
    """Its two halves are two parts."""
    text = trimesh.exchange.dae.export_collada([half.copy().apply_scale(times) for half in HALVES]).decode()
    text = text[: text.index("<asset>")] + f"<asset>{asset}</asset>" + text.partition("</asset>")[2]
    return text.replace('<instance_effect url="#', f'<instance_effect url="#{effects}')


def zipped(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name.replace("_", "."), text)
    return data.getvalue()


def gltf(triangles=Y_UP, nodes=({"mesh": 0},), uri=None, mode=4, **more):
    data, count = triangles.astype("<f4").tobytes(), 3 * len(triangles)
    uri = uri or f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"
    header = {"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": nodes}
    header["meshes"] = [{"primitives": [{"attributes": {"POSITION": 0}, "mode": mode}]}]
    header["accessors"] = [{"bufferView": 0, "componentType": 5126, "count": count, "type": "VEC3"}]
    header["bufferViews"] = [{"buffer": 0, "byteLength": len(data)}]
    return json.dumps(header | {"buffers": [{"byteLength": len(data), "uri": uri}]} | more)


def write(folder, name, content, scale=1):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "bar.urdf").write_text(
        f'<robot><link name="a"/><link name="b"><collision><geometry><mesh filename="{name}" '
        f'scale="{scale} {scale} {scale}"/></geometry></collision></link><joint name="j" type="continuous">'
        '<parent link="a"/><child link="b"/><origin xyz="0.5 0 0"/></joint></robot>'
    )
    return folder / "bar.urdf"


def read(*arguments):
    description = read_urdf(write(*arguments), {})
    [piece] = pieces = pieces_of(description.shapes)
    notes = mesh_notes(description, pieces) + odd_sizes(description, pieces)
    return np.array([piece.points.min(axis=0), piece.points.max(axis=0)]), " ".join(notes)


MILLIMETRES = collada('<unit meter="0.001"/>', 1000)
SCALED = [{"name": "world", "children": [1], "scale": [2, 2, 2]}, {"mesh": 0, "translation": [0.25, 0, 0]}]
WHOLE = {
    "binary.stl": (BAR.export(file_type="stl"), ""),
    "parts.STL": (STL, ""),
    "named.stl": (STL.replace("solid", "solid vertex normal").replace("\n", "\r"), ""),
    "parts.obj": (trimesh.Scene(HALVES).export(file_type="obj"), ""),
    "cut.obj": (OBJ[: OBJ.index("\nf") + 60].rpartition("\n")[0], "may be cut off"),
    "bar.ply": (BAR.export(file_type="ply"), ""),
    "bar.off": (BAR.export(file_type="off"), ""),
    "parts.dae": (collada(), ""),
    "comment.dae": (collada('<!-- -- <unit meter="0.0254"/> --><unit meter="1"/>'), ""),
    "comma.dae": (collada('<unit meter="0,01"/>', 100), "scaled by the unit"),
    "up.dae": (collada("<up_axis>Y_UP</up_axis>"), "are not turned"),
    "material.dae": (collada(effects="absent"), ""),
    "unit.zae": (zipped(bar_dae=MILLIMETRES), "scaled by the unit"),
    "two.zae": (zipped(a_dae=collada(times=2), b_dae=collada(), manifest_xml="<dae_root>./b.dae</dae_root>"), ""),
    "up.gltf": (gltf(), "their y is the link's z"),
    "top.gltf": (gltf(Y_UP / 2 - [0.25, 0, 0], SCALED), "glTF"),
    "up.glb": (trimesh.Trimesh(**trimesh.triangles.to_kwargs(Y_UP)).export(file_type="glb"), "glTF"),
    "rare.raw": ("".join(" ".join(map(str, each.ravel())) + "\n" for each in BAR.triangles), "read by Coal"),
}
FAULTY = {
    "cut.stl": (STL[: STL.rindex("endfacet") - 200], "cut off"),
    "short.stl": (BAR.export(file_type="stl")[:-50], "damaged"),
    "unit.dae": (collada('<unit meter="1.0f"/>'), "should be a number above 0 (found '1.0f')"),
    "zero.dae": (collada('<unit meter="0"/>'), "should be a number above 0"),
    "own.dae": (collada().replace("<mesh>", '<asset><unit meter="2"/></asset><mesh>'), "a <unit> of its own"),
    "lost.dae": (collada().replace('geometry url="#', 'geometry url="#absent', 1), "damaged"),
    "nan.dae": (collada().replace(">0 -0.02", ">nan -0.02"), "a vertex is no number"),
    "cut.dae": (collada()[:-300], "damaged"),
    "skin.dae": (collada().replace("instance_geometry", "instance_controller"), "a skin"),
    "two.zae": (zipped(a_dae=collada(), b_dae=collada()), "expected one .dae"),
    "alone.gltf": (gltf(uri="absent.bin"), "absent.bin, and there is no such file"),
    "cut.gltf": (gltf()[:-9], "damaged"),
    "fan.gltf": (gltf(mode=6), "triangle fans"),
    "packed.gltf": (gltf(extensionsRequired=["KHR_draco_mesh_compression"]), "uses KHR_draco"),
}


@pytest.mark.parametrize("name", WHOLE)
def test_the_whole_bar_is_read(tmp_path, name):
    content, note = WHOLE[name]
    bounds, notes = read(tmp_path, name, content)
    assert bounds == pytest.approx(BOUNDS, abs=1e-6)
    assert note in notes and name in notes if note else not notes


@pytest.mark.parametrize("name", FAULTY)
def test_a_mesh_that_cannot_be_read_whole_is_refused(tmp_path, name):
    content, message = FAULTY[name]
    with pytest.raises(InputError) as caught:
        read(tmp_path, name, content)
    assert f"{name}: " in str(caught.value)
    assert message in str(caught.value)


def test_a_size_that_does_not_suit_the_robot_gets_a_line(tmp_path):
    notes = read(tmp_path, "bar.dae", MILLIMETRES, 0.001)[1]
    assert "shrunk twice: bar.dae" in notes
    assert "span 0.5 m: bar.dae is 0.001 m across" in notes
    assert "bar.stl is 10 m across" in read(tmp_path, "bar.stl", STL, 10)[1]


def test_the_vertices_beside_a_gltf_are_read_and_count_among_its_files(tmp_path):
    (beside := tmp_path / "my bar.bin").write_bytes(Y_UP.astype("<f4").tobytes())
    assert read(tmp_path, "bar.gltf", gltf(uri="my%20bar.bin"))[0] == pytest.approx(BOUNDS)
    assert str(beside) in Robot(urdf=str(tmp_path / "bar.urdf"), tip="b").found.values()
