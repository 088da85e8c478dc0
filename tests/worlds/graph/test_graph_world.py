import pytest

from objagg_cli.errors import InputError
from objagg_cli.experiment.config import read_configs

ARCS = "p sp 3 2\na 1 2 {}\na 2 3 {}\n"


@pytest.fixture
def build(tmp_path):
    def call(environment, **files):
        for name, text in {"q_txt": "1,3", **files}.items():
            (tmp_path / name.replace("_", ".")).write_text(text)
        (tmp_path / "c.yaml").write_text(f"environment: {{kind: graph, {environment}}}\nqueries: {{file: q.txt}}\n")
        return read_configs(tmp_path / "c.yaml")[0].world.build()

    return call


@pytest.mark.parametrize("undirected", [False, True])
def test_edge_times_from_a_file(build, undirected):
    keys = f"files: a.gr, model: sum, edge_times: t.gr, undirected: {undirected}"
    assert build(keys, a_gr=ARCS.format(1, 2), t_gr=ARCS.format(500, 20)).geometry_s.tolist() == [0.5, 0.02]


def test_edge_times_from_a_column_are_no_cost(build):
    roadmap = build("files: a.csv, edge_times: MS", a_csv="u,v,crate,ms,length\n1,2,0.1,500,1\n2,3,0,20,1")
    assert (roadmap.graph.columns, roadmap.geometry_s.tolist()) == (("crate", "length"), [0.5, 0.02])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("a 1 2 5\na 3 2 5", "t.gr:2: arc 3 → 2, but the graph has 2 → 3"),
        ("a 1 2 5", "has 1 arcs, but the graph has 2"),
        (ARCS.format(1, -1), "t.gr:3: expected a time"),
    ],
)
def test_edge_times_that_do_not_fit(build, times, message):
    with pytest.raises(InputError, match=message):
        build("files: a.gr, model: sum, edge_times: t.gr", a_gr=ARCS.format(1, 2), t_gr=times)
