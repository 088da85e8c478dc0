"""Ids with the marks that lists use for other things."""

from dataclasses import replace

import pytest

from objagg_cli.formats.graphs.read import read_model
from objagg_cli.formats.lists import read_pairs, read_positions
from objagg_cli.formats.table import quoted
from tests.graphs import prepare

IDS = ["Room #3", "#12", "# 4", "a;b", "a|b", "Elm, upper", '5" pipe #2', "10.0.0.1"]


def graph_with(name):
    return replace(prepare("sum", [(0, 1, (1,)), (1, 2, (1,))]).graph, ids=["a", "Room", name])


@pytest.mark.parametrize("delimiter", ", \t;")
@pytest.mark.parametrize("headed", [False, True])
@pytest.mark.parametrize("name", IDS)
def test_a_quoted_id_is_whole(tmp_path, name, headed, delimiter):
    def write(header, *rows):
        lines = [delimiter.join(row) + comment for row, comment in zip(rows, ["", ' # a "note', ""], strict=False)]
        (tmp_path / "f").write_text("\n".join([delimiter.join(header)] * headed + lines))
        return tmp_path / "f"

    graph, cell = graph_with(name), quoted(name)
    queries = write(["start", "goal"], ["a", cell], [cell, "a"], [cell, cell])
    assert read_pairs(queries, graph.vertex) == [(0, 2), (2, 0), (2, 2)]
    positions = write(["id", "x", "y"], ["Room", "3", "4"], [cell, "5", "6"], ["a", "1", "2"])
    assert read_positions(positions, graph).tolist() == [[1, 2], [3, 4], [5, 6]]
    (tmp_path / "g").write_text(delimiter.join(["u", "v", "length\n" + cell, "a", "1"]))
    assert read_model([tmp_path / "g"], "sum").graph.ids == [name, "a"]


@pytest.mark.parametrize(
    ("name", "text", "pairs"),
    [
        ("Room #3", "a,Room #3\nRoom #3,a  # back, again\na,Room #4", [(0, 2), (2, 0), (0, 1)]),
        ("#12", "#12,a\n#13,a\na, #12", [(2, 0), (0, 2)]),
    ],
)
def test_an_id_with_a_hash_needs_no_quotes(tmp_path, name, text, pairs):
    (tmp_path / "q").write_text(text)
    assert read_pairs(tmp_path / "q", graph_with(name).vertex) == pairs
