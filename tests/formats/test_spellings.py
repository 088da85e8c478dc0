"""Each way of saving a file, for each reader that it applies to; and damaged files."""

import codecs
import contextlib
import gzip
import io
import re
import warnings
from pathlib import Path

import networkx as nx
import nibabel
import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.experiment.config import read_configs
from objagg_cli.formats.clouds.read import read_cloud
from objagg_cli.formats.graphs.read import read_model
from objagg_cli.formats.lists import read_pairs, read_positions
from objagg_cli.formats.yaml_file import read_document
from objagg_cli.worlds.point.scenario import Scenario
from tests.graphs import prepare

pytestmark = pytest.mark.filterwarnings("ignore::objagg_cli.errors.InputWarning")
GRAPH = prepare("sum", [(0, 1, (1,)), (1, 2, (1,))]).graph
POINTS = [[0.5, 1, -2], [3, 4.25, 5]]


def edges_of(model):
    def read(path):
        graph = read_model([path], model).graph
        return [
            (graph.ids[a], graph.ids[b], *row)
            for a, b, row in zip(graph.source, graph.target, graph.costs, strict=True)
        ]

    return read


def graphml():
    graph = nx.DiGraph(name="café")
    graph.add_edge(1, 2, paved=True, length=0.5, name="High Street")
    graph.add_edge(2, 3, paved=False, length=2)
    return (
        "<?xml version='1.0' encoding='utf-8'?>\n" + "\n".join(nx.generate_graphml(graph)).replace("&#233;", "é") + "\n"
    )


ROADS = [(1, 2, 1, 0.5), (2, 3, 0, 2)]
READERS = {  # a file's name, its clean text, how to read it, and what it holds
    "edges": ("g.csv", "source,target,paved,length\n1,2,1,0.5\n2,3,0,2\n# café\n", edges_of("roads"), ROADS),
    "graphml": ("g.graphml", graphml(), edges_of("roads"), ROADS),
    "dimacs": ("g.gr", "c café\np sp 3 2\na 1 2 0.5\na 2 3 2\n", edges_of("sum"), [(1, 2, 0.5), (2, 3, 2)]),
    "queries": ("q.csv", "source,target\n0,2\n2,1\n# café\n", lambda p: read_pairs(p, GRAPH.vertex), [(0, 2), (2, 1)]),
    "positions": (
        "p.csv",
        "id,x,y\n0,0.5,1\n2,3,4\n1,5,6\n# café\n",
        lambda path: read_positions(path, GRAPH).tolist(),
        [[0.5, 1], [5, 6], [3, 4]],
    ),
    "cloud": ("c.csv", "x,y,z\n0.5,1,-2\n3,4.25,5\n# café\n", lambda path: read_cloud(path).points.tolist(), POINTS),
    "xyz": ("c.xyz", "0.5,1,-2\n3,4.25,5\n# café\n", lambda path: read_cloud(path).points.tolist(), POINTS),
    "ply": (
        "c.ply",
        "ply\nformat ascii 1.0\ncomment café\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\n"
        "end_header\n0.5 1 -2\n3 4.25 5\n",
        lambda path: read_cloud(path).points.tolist(),
        POINTS,
    ),
    "config": (
        "c.yaml",
        "name: café\nenvironment: {kind: point, generate: {obstacles: 2}}\neps: 1e-3\n",
        lambda path: [(config.settings.name, config.settings.eps) for config in read_configs(path)],
        [("café", [0.001])],
    ),
    "scenario": (
        "s.yaml",
        "description: café\nbounds: {x: [0, 1e1], y: [0, 1]}\nobstacles: []\n",
        lambda path: [(each.description, each.bounds.x) for each in [read_document(path).validate(Scenario)]],
        [("café", (0, 10))],
    ),
}
HEADED = ["edges", "queries", "positions", "cloud"]
TABLES = [*HEADED, "xyz", "dimacs"]


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def delimited(text, mark):
    return text.replace(" " if text.startswith("c ") else ",", mark)


def indexed(name):
    return lambda text: "".join(f"{i - 1 if i else name},{line}\n" for i, line in enumerate(text.splitlines()[:-1]))


SPELLINGS = {
    "clean": (READERS, str),
    "BOM": (READERS, lambda text: text.encode("utf-8-sig")),
    "UTF-16": (READERS, lambda text: text.encode("utf-16")),
    "UTF-16 BE": (READERS, lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be")),
    "cp1252": (READERS, lambda text: text.encode("cp1252")),
    "cp1250": (TABLES, lambda text: text.replace("café", "Łódź").encode("cp1250")),
    "CRLF": (READERS, lambda text: text.replace("\n", "\r\n")),
    "gzip": (READERS, lambda text: gzip.compress(text.encode())),
    "no final newline": (READERS, lambda text: text.removesuffix("# café\n").rstrip()),
    "blank rows": (READERS, lambda text: text.replace("\n", "\n\n")),
    "empty cells": ([*HEADED, "xyz"], lambda text: text.replace("\n", "\n,,\n")),
    "tabs": (TABLES, lambda text: delimited(text, "\t")),
    "semicolons": (TABLES, lambda text: delimited(text, ";").replace(".", ",")),
    "case and spaces": (HEADED, header(lambda line: " " + line.upper().replace(",", " , ") + " ")),
    "capitals": (["dimacs"], str.upper),
    "title": (TABLES, lambda text: "A survey of 2024, final\n\n" + text),
    "index": (HEADED, indexed("")),
    "index read back": (HEADED, indexed("Unnamed: 0")),
    "from and to": (["edges", "queries"], lambda text: text.replace("source,target", "From,To")),
    "src and dst": (["edges", "queries"], lambda text: text.replace("source,target", "src,dst")),
    "a title like a header": (["edges"], lambda text: "Origin destination survey\n" + text),
    "a quote in a comment": (HEADED, header(lambda line: line + '\n# checked,"mostly')),
    "u and v": (["edges", "queries"], lambda text: text.replace("source,target", "u,v")),
    "yes and no": (["edges"], lambda text: text.replace("2,1,", "2,yes,").replace("3,0,", "3,No,")),
    "TRUE and FALSE": (["edges"], lambda text: text.replace("2,1,", "2,TRUE,").replace("3,0,", "3,FALSE,")),
    "a column of names": (["edges"], lambda _: 'u,v,name,paved,length\n1,2,"Elm, upper",1,0.5\n2,3,,0,2\n'),
}


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(("reader", "spelling"), [(r, s) for s, (readers, _) in SPELLINGS.items() for r in readers])
def test_a_spelling_reads_as_the_clean_file(tmp_path, reader, spelling):
    name, text, read, expected = READERS[reader]
    assert read(write(tmp_path / name, SPELLINGS[spelling][1](text))) == expected


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        ("edges", "u\tv\tpaved\tlength\n1\t2\t1\t1,234\n", "'1,234' is ambiguous"),
        ("edges", 'u,v,paved,length,name\n1,2,1,1,"Elm\n2,3,1,1,Oak\n', "g.csv:2: a quoted cell runs on"),
        ("dimacs", "a 1 2 3 4\na 2 3 4\n", "g.gr:2: cannot read 'a 2 3 4'; expected 'a SOURCE TARGET COST...', with 2"),
        ("dimacs", "p sp 2 1\na 1 2 1,234\n", "g.gr:2: cannot read 'a 1 2 1,234'"),
        ("cloud", "x;y;z\n1,5;2.5;3\n", "'1,5' is ambiguous"),
        ("xyz", "1 2\n3 4 5\n", "c.xyz:1: cannot read '1 2'"),
        ("scenario", "description: a\ndescription: b\n", "the key 'description' appears twice"),
        ("graphml", '<!DOCTYPE g [<!ENTITY a "aa">]><graphml/>', "it declares XML entities"),
        ("ply", READERS["ply"][1].replace("vertex 2", "vertex 99999999999"), "cut off, damaged or no PLY"),
    ],
)
def test_an_ambiguous_file_is_named(tmp_path, reader, text, message):
    name, _, read, _ = READERS[reader]
    with pytest.raises(InputError, match=re.escape(message)):
        read(write(tmp_path / name, text))


PIECES = [*(bytes([byte]) for byte in b'\0\n\t",;:#-.[{&*!|% <9\xff\xfe'), b"nan", b"1e999", b"9" * 30, b"!!int ", b""]


@pytest.mark.parametrize("reader", READERS)
@given(edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=4))
@settings(max_examples=250)
def test_a_damaged_file_gives_a_result_or_a_message(tmp_path, reader, edits):
    """The command line turns an InputError into exit status 2, and anything else into a traceback."""
    name, text, read, _ = READERS[reader]
    content = text.encode()
    for share, length, piece in edits:
        place = int(share * len(content))
        content = content[:place] + piece + content[place + length % 7 * (length > 5) :]
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert len(read(write(tmp_path / name, content))) > 0


@pytest.mark.parametrize("model", ["risk", "sum", "roads", "inspection"])
def test_graphml_serves_every_model(objagg, model):
    graph = nx.MultiGraph([("a", "b", {"paved": 0, "length": 2.0}), ("a", "b", {"paved": 1, "length": 1.0})])
    nx.write_graphml(graph, "g.graphml")
    Path("g.csv").write_text("u,v,paved,length\na,b,0,2\na,b,1,1\n")
    results = [
        objagg("solve", *files, "--model", model, "--from", "b", "--to", "a", "--json").out.partition('"front"')[2]
        for files in (["g.graphml"], ["g.csv", "--undirected"])
    ]
    assert results[0] == results[1]
    assert '"path": ["b", "a"]' in results[0]


def test_huge_numbers_in_dimacs_allocate_nothing_huge(tmp_path):
    path = write(tmp_path / "g.gr", f"p sp {10**15} {10**15}\na 1 {10**17} 1\n")
    assert read_model([path], "sum").graph.ids == [1, 10**17]


@pytest.mark.parametrize(
    "content",
    [b"0" * 2000, gzip.compress(b"0" * 2000), gzip.compress(b"0" * 600) * 2],
    ids=["plain", "packed", "in two parts"],
)
def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch, content):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit of 1,000 bytes"):
        read_model([write(tmp_path / "g.csv", content)], "sum")


def test_a_mask_honours_its_affine_and_its_unit(tmp_path):
    mask = np.zeros((5, 5, 5), np.uint8)
    mask[1:4, 1:4, 1:4] = 7
    image = nibabel.Nifti1Image(mask, np.array([[0, -2, 0, 10], [1, 0, 0, 20], [0, 0, 3, 30], [0, 0, 0, 1.0]]))
    image.header.set_xyzt_units("meter")
    nibabel.save(image, tmp_path / "m.nii.gz")
    points, unit = read_cloud(tmp_path / "m.nii.gz")
    assert (len(points), unit) == (26, 1000)
    assert [points.min(axis=0).tolist(), points.max(axis=0).tolist()] == [[4, 21, 33], [8, 23, 39]]

    header = nibabel.Nifti1Header.from_fileobj(io.BytesIO(image.to_bytes()))
    header.set_data_shape((30000, 30000, 30000))
    with pytest.raises(InputError, match="more than the limit"):
        read_cloud(write(tmp_path / "huge.nii", header.binaryblock + bytes(100)))


def test_labels_in_ply_and_in_tables(tmp_path):
    mesh = trimesh.Trimesh([*POINTS, [0, 0, 0]], [[0, 1, 2]], vertex_attributes={"label": np.int32([4, 9, 4])})
    mesh.export(tmp_path / "c.ply")
    write(tmp_path / "c.csv", "Region,x,y,z\nlung,0.5,1,-2\nHeart,3,4.25,5\n")
    write(tmp_path / "c.xyz", "0.5 1 -2 4.0\n3 4.25 5 9.0\n")
    for name, label in [("c.ply", 9), ("c.csv", "heart"), ("c.xyz", 9)]:
        assert read_cloud(tmp_path / name, [label]).points.tolist() == POINTS[1:]
