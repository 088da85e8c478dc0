"""Clouds and masks as other programs write them."""

import gzip
import re
import struct

import nibabel
import nrrd
import numpy as np
import pytest
from pypcd4 import Encoding, PointCloud

from objagg_cli import limits
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.clouds.read import read_cloud
from objagg_cli.worlds.crisp.anatomy import Anatomy

pytestmark = pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")
POINTS = [[0.5, 1, -2], [3, 4.25, 5], [0, 0, 1], [1, 1, 1]]
XYZ = b"element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
AFFINE = np.array([[0, -2, 0, 10], [1, 0, 0, 20], [0, 0, 3, 30], [0, 0, 0, 1.0]])  # RAS
IN_LPS = {
    "space": "left-posterior-superior",
    "space directions": [[0, -1, 0], [2, 0, 0], [0, 0, 3]],
    "space origin": [-10, -20, 30],
}


def read(path, content=None, labels=()):
    if content is not None:
        path.write_bytes(content)
    return sorted(read_cloud(path, labels).points.tolist())


def ply(header=XYZ, after=b"", points=POINTS):
    return b"ply\nformat binary_little_endian 1.0\n%bend_header\n%b%b" % (header, np.float32(points).tobytes(), after)


PLYS = {
    "PCL": ply(XYZ + b"element face 0\nelement camera 1\nproperty float view_px\n", bytes(4)),
    "triangles and quads": ply(
        XYZ + b"element face 2\nproperty list uchar int vertex_indices\n",
        struct.pack("<B3iB4i", 3, 0, 1, 2, 4, *range(4)),
    ),
    "faces of an unknown type": ply(XYZ + b"element face 1\nproperty list byte long vertex_indices\n", bytes(25)),
    "a newline after the data": ply(after=b"\n"),
    "two spaces": ply().replace(b"format ", b"format  ").replace(b"vertex ", b"vertex  "),
    "Latin-1": ply("comment Universität\n".encode("latin-1") + XYZ),
    "CRLF": b"\r\n".join(ply().split(b"\n", 7)),
    "big-endian": ply(points=[]).replace(b"little", b"big") + np.array(POINTS, ">f4").tobytes(),
    "faces first": ply(b"element face 2\nproperty list uchar int vertex_indices\n" + XYZ, points=[])
    + struct.pack("<B3iB4i", 3, 0, 1, 2, 4, *range(4))
    + np.float32(POINTS).tobytes(),
    "a list in each vertex": ply(XYZ.replace(b"4\n", b"4\nproperty list uchar short views\n"), points=[])
    + b"".join(struct.pack(f"<B{n}h3f", n, *range(n), *point) for n, point in enumerate(POINTS)),
    "odd names": ply(XYZ + b"property float X\nproperty float a (mm)\nproperty float a (mm)\n", points=[])
    + np.float32([[*point, 9, 9, 9] for point in POINTS]).tobytes(),
    "gzip": gzip.compress(ply(), mtime=0),
}


@pytest.mark.parametrize("spelling", PLYS)
def test_a_binary_ply(tmp_path, spelling):
    assert read(tmp_path / "c.ply", PLYS[spelling]) == sorted(POINTS)


@pytest.mark.parametrize("kind", ["int8", "uint16", "int32", "int64", "uint64", "float16", "float64"])
@pytest.mark.parametrize("encoding", ["ascii", "binary_big_endian"])
def test_a_ply_with_numbers_of_any_type(tmp_path, kind, encoding):
    rows = np.array([[1, 2, 3, 7], [4, 5, 6, 8]], np.dtype(kind).newbyteorder(">"))
    properties = "".join(f"property {kind} {name}\n" for name in ["x", "y", "z", "label"])
    head = f"ply\nformat {encoding} 1.0\nelement vertex 2\n{properties}end_header\n".encode()
    body = b"1 2 3 7\n4 5 6 8\n" if encoding == "ascii" else rows.tobytes()
    assert read(tmp_path / "c.ply", head + body, [8]) == [[4, 5, 6]]


def text_ply(header, body):
    return b"ply\nformat ascii 1.0\n%bend_header\n%b" % (header, body)


def test_a_text_ply_with_lists_and_other_elements(tmp_path):
    camera = b"element camera 1\nproperty float view_px\n"
    vertices = XYZ.replace(b"4\n", b"2\nproperty list uchar int views\nproperty uchar red\n")
    content = text_ply(camera + vertices + camera, b"9\n2 7 7 255.0 1 2 3\n\n0 0 4 5 6 \n9\n")
    assert read(tmp_path / "c.ply", content) == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("encoding", [Encoding.ASCII, Encoding.BINARY, Encoding.BINARY_COMPRESSED])
@pytest.mark.parametrize("names", ["Distance_(mm) a:b", "voilà #", "_ _", "same same", "X f0"])
def test_a_pcd_field_may_have_any_name(tmp_path, encoding, names):
    rows = np.array([[9, *point, 9, i] for i, point in enumerate(POINTS)]).repeat(20, axis=0)
    PointCloud.from_points(rows, list("axyzbc"), [np.float32] * 6).save(path := tmp_path / "c.pcd", encoding)
    content = path.read_bytes().replace(b"a x y z b c", "{} x y z {} label".format(*names.split()).encode())
    assert read(path, content, [1, 2]) == sorted(POINTS[1:3] * 20)


@pytest.mark.parametrize("encoding", [Encoding.ASCII, Encoding.BINARY, Encoding.BINARY_COMPRESSED])
def test_a_pcd_with_labels_and_points_that_the_camera_missed(tmp_path, encoding):
    rows = np.column_stack([[*POINTS, [np.nan] * 3], [1, 2, 2, 1, 2]]).repeat(20, axis=0)
    PointCloud.from_points(rows, ["x", "y", "z", "label"], [np.float32] * 3 + [np.uint32]).save(
        path := tmp_path / "c.pcd", encoding
    )
    with pytest.warns(InputWarning, match="c.pcd: left out 20 of 60 points"):
        assert read(path, labels=[2]) == sorted(POINTS[1:3] * 20)
    with pytest.raises(InputError, match=re.escape("c.pcd: the file is cut off")):
        read(path, path.read_bytes()[:-16])


def test_an_old_pcd(tmp_path):
    text = "# .PCD v.5\r\nVERSION .5\r\nFIELDS x y z\r\nWIDTH 1\r\nPOINTS 1\r\nDATA ascii\r\n1  2\t3 \r\n"
    assert read(tmp_path / "c.pcd", text.encode()) == [[1, 2, 3]]


def blocks():
    voxels = np.zeros((6, 7, 8), np.uint8)
    voxels[1:4, 1:4, 1:4], voxels[5, 5, 6], voxels[0, 0, 0] = 1, 2, 7
    return voxels


def as_nifti(folder, voxels, stored=None):
    nibabel.save(nibabel.Nifti1Image(voxels, AFFINE, dtype=stored), folder / "m.nii")
    return folder / "m.nii"


@pytest.mark.parametrize("stored", [np.uint8, np.int16])
@pytest.mark.parametrize("highest", [1, 7])
def test_a_nifti_mask_saved_with_scaling(tmp_path, stored, highest):
    voxels = blocks().clip(max=highest)
    expected = [read(as_nifti(tmp_path, voxels), labels=labels) for labels in ([], [1])]
    path = as_nifti(tmp_path, voxels.astype(np.float32), stored)
    assert 1 not in nibabel.load(path).get_fdata()
    assert [read(path), read(path, labels=[1])] == expected


def test_a_share_is_no_label(tmp_path):
    with pytest.raises(InputError, match="no point has the label 1"):
        read(as_nifti(tmp_path, (blocks() > 0) * 0.9), labels=[1])


@pytest.mark.parametrize("encoding", ["raw", "ascii", "gzip", "bzip2"])
def test_nrrd_and_nifti_of_one_scan_agree(tmp_path, encoding):
    nrrd.write(str(path := tmp_path / "m.nrrd"), blocks(), IN_LPS | {"encoding": encoding})
    with pytest.warns(InputWarning, match="m.nrrd: turned from LPS to RAS"):
        assert read(path, labels=[2]) == [[0, 25, 48]]
    assert read(path) == read(as_nifti(tmp_path, blocks()))


def segmentation(folder, segments):
    """Two layers, as 3D Slicer saves segments that overlap."""
    layers = np.stack([blocks(), blocks() == 2]).astype(np.uint8)
    header = IN_LPS | {"space directions": [[np.nan] * 3, *IN_LPS["space directions"]]}
    for i, fields in enumerate(segments):
        header |= {
            f"Segment{i}_{key}": value for key, value in zip(["Name", "Layer", "LabelValue"], fields, strict=False)
        }
    nrrd.write(str(path := folder / "m.seg.nrrd"), layers, header)
    path.write_bytes(path.read_bytes().replace(b"coeur", "cœur".encode()))
    return path


def test_segments_by_name(tmp_path):
    path = segmentation(tmp_path, [("right lung", 0, 1), ("rib", 0, 7), ("coeur", 1, 1), ("unpainted", 1, 2)])
    assert read(path, labels=["Cœur", 7]) == [[0, 25, 48], [10, 20, 30]]
    assert (len(read(path, labels=["right lung"])), len(read(path))) == (26, 28)
    for label, message in [
        (1, "the label 1 stands for right lung and cœur"),
        ("liver", "no point has the label liver, and the file has right lung, rib, cœur, unpainted"),
        ("unpainted", "the segment unpainted has no voxels"),
    ]:
        with pytest.raises(InputError, match=message):
            read(path, labels=[label])
    assert read(segmentation(tmp_path, [["lung"], ["heart"]]), labels=["heart"]) == [[0, 25, 48]]  # before layers


def test_a_mesh_from_slicer_joins_the_masks_in_their_frame(tmp_path):
    wall = np.zeros((60, 60, 30), np.uint8)
    wall[[0, -1]] = 1
    (tmp_path / "c.ply").write_bytes(ply(b"comment 3D Slicer output. SPACE=LPS\n" + XYZ, points=[[50, -40, 60]] * 4))
    anatomy = Anatomy(regions={"chest wall": str(as_nifti(tmp_path, wall)), "heart": str(tmp_path / "c.ply")})
    with pytest.warns(InputWarning, match="c.ply: turned from LPS to RAS"):
        assert anatomy.load(None)["heart"].tolist() == [[-50, 40, 60]] * 4


NRRD = (
    b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nspace directions: (1,0,0) (0,1,0) (0,0,1)\nencoding: raw\n\n"
)
PCD = b"FIELDS x y z\nPOINTS 1\nDATA binary\n"


@pytest.mark.parametrize(
    ("lines", "point", "notes"),
    [
        (b"space: RAS\nspace origin: (1,2,3)\n", [2, 3, 4], []),
        (b"Space: Left-Anterior-Superior\nSpace Origin: (1,2,3)\n", [-2, 3, 4], ["turned from LAS"]),
        (b"space: RAS\n", [1, 1, 1], ["no space origin, so the first voxel is put at 0, 0, 0"]),
        (b"space dimension: 3\n", [1, 1, 1], ["no space origin", "has no space, so nothing says how the patient"]),
        (b"space: scanner-xyz\nspace origin: (1,2,3)\n", [2, 3, 4], ["its space is scanner-xyz, so nothing says"]),
    ],
)
def test_a_nrrd_is_placed_by_its_header_or_with_a_note(tmp_path, recwarn, lines, point, notes):
    assert read(tmp_path / "m.nrrd", NRRD.replace(b"space", lines + b"space") + bytes(7) + b"\1") == [point]
    said = [str(warning.message) for warning in recwarn if warning.category is InputWarning]
    assert all(note in line for note, line in zip(notes, said, strict=True))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("c.ply", ply()[:-1], "the file is cut off"),
        ("c.ply", ply(XYZ + b"propert float nx\n", bytes(16)), "the file is cut off, damaged"),
        ("c.ply", ply().replace(b"float z", b"float w"), "the points have no x, y and z; they have x, y, w"),
        ("c.ply", ply(after=bytes(12)), "more data than its header says"),
        ("c.ply", PLYS["PCL"] + bytes(12), "more data than its header says"),
        ("c.ply", text_ply(XYZ, b"1 2\n" * 4), "a point has 2 values, and its header says 3"),
        ("c.ply", text_ply(XYZ, b"1 2 3\n" * 5), "more data than its header says"),
        ("c.ply", text_ply(XYZ, b"1 2 3\n" * 3), "fewer points than its header says"),
        ("c.ply", text_ply(XYZ, b"1 2 3\n" * 3 + b"1 2"), "the file is cut off"),
        ("c.ply", ply().replace(b"float z", b"long z"), "its header has the line 'property long z'"),
        ("c.pcd", PCD.replace(b"z", b"z x") + bytes(16), "the points have 2 fields named x"),
        ("c.pcd", PCD.replace(b"z", b"z a b\nSIZE 4 4 4 4") + bytes(16), "5 FIELDS, and a SIZE for 4"),
        ("c.pcd", PCD.replace(b"1", b"1,000") + bytes(12), "the file is cut off, damaged"),
        ("c.pcd", b"", "the file is cut off"),
        ("c.pcd", PCD.replace(b"1", b"9" * 12), "more than the limit"),
        ("c.pcd", PCD.replace(b"binary", b"binary_compressed") + b"\xff" * 8, "the file is cut off"),
        ("m.nrrd", b"", "the file is cut off"),
        ("m.nrrd", NRRD + bytes(7), "the file is cut off"),
        ("m.nrrd", NRRD + bytes(8), "the region is empty"),
        ("m.nrrd", re.sub(b"space.*\n", b"", NRRD) + bytes(8), "the header has no space directions"),
        ("m.nrrd", NRRD.replace(b"2 2 2", b"9000 9000 9000"), "more than the limit"),
        ("m.nrrd", NRRD.replace(b"raw", b"gzip") + gzip.compress(bytes(9000), mtime=0), "more than the limit"),
        ("m.nhdr", NRRD[:-1] + b"data file: m.raw\n", "its voxels are in another file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_scan_is_named(tmp_path, monkeypatch, name, content, message):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(tmp_path / name, content)
