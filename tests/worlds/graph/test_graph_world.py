import networkx as nx
import pytest

from objagg_cli.errors import InputError
from objagg_cli.experiment.config import read_configs
from objagg_cli.search.models.sum.model import SumModel
from objagg_cli.search.solvers import solve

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


def test_a_config_names_the_columns(build):
    keys = "files: a.csv, ends: [a, b], columns: crate, length_column: m, edge_times: ms"
    roadmap = build(keys, a_csv="a,b,m,crate,lit,ms\n1,3,4,0.5,1,20")
    assert (roadmap.graph.costs.tolist(), roadmap.geometry_s.tolist()) == ([[0.5, 4]], [0.02])
    assert roadmap.scene.notes == ["Read 1 edge; ends: a, b; obstacles: crate; length: m; left out: lit, ms."]


def test_a_folder_moves_the_files_and_not_the_experiment(tmp_path):
    (tmp_path / "c.yaml").write_text("environment: {kind: graph, files: a.gr, model: sum, edge_times: t.gr}\n")
    configs = []
    for name in ("here", "there"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "a.gr").write_text(ARCS.format(1, 2))
        (tmp_path / name / "t.gr").write_text(ARCS.format(3, 4))
        configs += read_configs(tmp_path / "c.yaml", [f"environment.folder={name}"])
    assert configs[1].world.files() == [tmp_path / "there/a.gr", tmp_path / "there/t.gr"]
    assert configs[0].identity() == configs[1].identity()


def test_a_config_counts_the_costs_of_nodes(build):
    graph = nx.DiGraph([(1, 3, {"length": 2})])
    nx.set_node_attributes(graph, {1: 10, 3: 100}, "length")
    keys = "files: a.graphml, model: sum, node_costs: true, positions: p.txt"
    roadmap = build(keys, a_graphml="\n".join(nx.generate_graphml(graph)), p_txt="1 0 0\n3 1 1")
    front = solve(SumModel(roadmap.graph), *roadmap.queries[0])
    assert (front.costs.tolist(), len(roadmap.positions)) == ([[112]], len(roadmap.graph.ids))
