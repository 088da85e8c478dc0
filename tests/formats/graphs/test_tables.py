"""Edge tables as people have them: which columns are what, and what their cells may hold."""

import io
import json
import re
import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest

import objagg_cli
from objagg_cli import InputError

FRONT = [[0, 9], [0.5, 3]]
ASK = ["--model", "risk", "--from", "s", "--to", "t"]


def as_csv(text):
    Path("g.csv").write_text(text)
    return "g.csv"


def as_frame(text):
    return pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])


def as_workbook(text):
    pytest.importorskip("openpyxl")
    as_frame(text).to_excel("g.xlsx", startrow=2)
    return "g.xlsx"


def as_parquet(text):
    pytest.importorskip("pyarrow")
    as_frame(text).to_parquet("g.parquet")
    return Path("g.parquet")


@pytest.fixture(params=[as_csv, as_frame, as_workbook, as_parquet])
def table(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda text: request.param(text.replace(" / ", "\n"))


def solved(graph, **options):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        front = objagg_cli.solve(graph, "s", "t", **options)
    return front, " ".join(str(warning.message) for warning in seen)


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("source,target,crate,length / s,t,0.5,3 / s,t,0,9", {}, ""),
        ("src,dst,crate,length / u,v,0,1 / s,t,0.5,3 / s,t,0,9", {}, ""),
        ("From Node,To Node,Weight,crate / s,t,3,0.5 / s,t,9,0", {}, "Weight is taken as the length"),
        ("u,v,crate,Length (m) / s,t,0.5,3 / s,t,0,9", {}, "Length (m) is taken as the length"),
        ("u,v,street,crate,length / s,t,Mill Lane,0.5,3 / s,t,5th Avenue,0,9", {}, "as text or empty: street"),
        ("u,v,crate,length / s,t,50%,3 / s,t,0,9", {}, "column crate: percentages are read as shares"),
        ("u,v,crate,length / s,t,0.5,3 / s,t,,9", {}, "column crate: the empty cell is read as no risk"),
        ("u,v,crate,length / s,t,0.5,3 / s,t,,9", {"safety": True}, "no risk"),
        ("u,v,crate,oneway,length / s,t,0.5,1,3 / s,t,0,1,9", {"columns": ["Crate", "length"]}, ""),
        ("u,v,crate,oneway,length / s,t,0.5,1,3 / s,t,0,1,9", {"columns": ["crate"]}, ""),
        ("u,v,time,crate,length / s,t,3,0.5,70 / s,t,9,0,10", {"length_column": "time"}, ""),
        ("u,v,time,crate / s,t,3,0.5 / s,t,9,0", {"length_column": "time", "model": "sum"}, ""),
        ("u,v,b,a,c / s,t,3,0.5,x / s,t,9,0,1", {"columns": ["a", "b"], "model": "sum"}, ""),
        ("b,crate,a,length / t,0.5,s,3 / t,0,s,9", {"ends": ["A", "b"]}, ""),
    ],
)
def test_a_table_gives_its_front_and_says_what_it_guessed(table, text, options, note):
    front, notes = solved(table(text), **options)
    assert front.costs.tolist() == FRONT
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("u,v,crate,length / s,t,o.5,3 / s,t,0,9", {}, "column crate: 'o.5' is not a number"),
        ("u,v,crate,length" + " / s,t,n/a,3" * 20 + " / s,t,0.5,9", {}, "'n/a' is not a number"),
        ("u,v,time,length / s,t,5 min,3", {"model": "sum"}, "'5 min' is not a number"),
        ("u,v,crate,length / s,t,0.5,far", {}, "column length: 'far' is not a number"),
        ("u,v,crate,length / s,t,0.5,3 / s,t,0,", {}, "column length: the cell is empty"),
        ("u,v,toll,length / s,t,2,3 / s,t,,9", {"model": "sum"}, "column toll: the cell is empty"),
        ("u,v,length / s,t,3 / s,,9", {}, "column v: the cell is empty; expected a vertex id"),
        ("u,v,weight,cost / s,t,3,1", {}, "Say which is the length with `length_column`"),
        ("u,v,name,length / s,t,Elm,3", {"columns": ["name"]}, "'Elm' is not a number"),
        ("u,v,crate,length / s,t,0,3", {"columns": ["crat"]}, "did you mean 'crate'"),
        ("u,v,name / s,t,Elm", {"model": "sum"}, "no cost column"),
        ("a,b,length / s,t,3", {}, "name others with `ends`"),
        ("u,v,length / s,t,3", {"ends": ["u", "w"]}, "no header with the columns u and w"),
        ("u,v,length / s,t,3", {"node_costs": True}, "have no attributes"),
    ],
)
def test_a_bad_table_is_named(table, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solved(table(text), **options)


@pytest.mark.parametrize(
    ("name", "values", "model", "look"),
    [
        ("oneway", [1, 1, 1, 1], "risk", "a flag"),
        ("lit", [True, False, True, True], "risk", "a flag"),
        ("weight", [0.1, 0.2, 0.1, 0.3], "risk", "a length"),
        ("edgeId", [70, 12, 33, 9], "sum", "an id"),
        ("segment", [1, 2, 3, 4], "sum", "an id"),
        ("capacity", [70, 12, 33, 9], "sum", "no cost"),
        ("toll", [2, 1, 3, 0], "sum", ""),
        ("valve", [0, 1, 0, 1], "inspection", ""),
        ("paved", [0, 1, 0, 1], "roads", ""),
    ],
)
def test_a_column_that_looks_like_no_cost_is_pointed_out(name, values, model, look):
    edges = [("s", "t", {name: value, "length": 1}) for value in values]
    notes = solved(edges, model=model)[1]
    assert re.search(f"{name} is taken as .* looks like {look};", notes) if look else not notes
    assert not solved(edges, model=model, columns=[name, "length"])[1]


def test_the_command_says_which_columns_are_what_and_which_edge_is_taken(objagg):
    as_csv('a,b,"crate, big",lit,m\ns,t,0.5,1,3\n\ns,t,0,0,9\nt,x,0,0,1\n')
    options = ["solve", "g.csv", *ASK, "--ends", "a,b", "--columns", '"crate, big"', "--length-column", "m"]
    result = objagg(*options)
    assert "Read 3 edges; ends: a, b; obstacles: crate, big; length: m; left out: lit\n" in result.err
    assert re.findall(r"s \[line \d\] t", result.out) == ["s [line 4] t", "s [line 2] t"]
    assert [point["edges"] for point in json.loads(objagg(*options, "--json").out)["front"]] == [[1], [0]]
    assert "edges" not in json.loads(objagg(*options, "--json", "--from", "t").out)["front"][0]


def test_a_very_long_header(tmp_path):
    names = [f"{'obstacle' * 200}{i}" for i in range(100)]
    (tmp_path / "g.csv").write_text(f"u,v,{','.join(names)},length\ns,t,{'0,' * 99}0.5,3\n")
    assert objagg_cli.prepare(tmp_path / "g.csv").graph.columns == (*names, "length")


def test_dimacs_with_several_costs_on_a_line(tmp_path):
    (tmp_path / "g.gr").write_text("p sp 2 2\na 0 1 3 7 0.5\na 0 1 9 7 0\n")
    (tmp_path / "h.gr").write_text("a 0 1 1\na 0 1 2\n")
    files = [tmp_path / "g.gr", tmp_path / "h.gr"]
    graph = objagg_cli.prepare(files, "sum").graph
    assert (graph.columns, graph.costs.tolist()) == (("g_0", "g_1", "g_2", "h"), [[3, 7, 0.5, 1], [9, 7, 0, 2]])
    assert objagg_cli.solve(files[0], 0, "1", columns=["cost_2"], length_column="cost_0").costs.tolist() == FRONT


def test_a_workbooks_sheets_and_formulas(tmp_path):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "g.xlsx"
    for sheet in map(book.create_sheet, ["new", "old"]):
        sheet.append(["u", "v", "crate", "length"])
        sheet.append(["s", "t", 0.5, 3])
    book.save(path)
    assert "only the sheet new is read" in solved(path)[1]
    book["new"].append(["s", "t", "=C2/2", 9])
    book.save(path)
    with pytest.raises(InputError, match="sheet new, cell C3: a formula whose value was never saved"):
        solved(path)


@pytest.mark.parametrize(("name", "module"), [("g.xlsx", "openpyxl"), ("g.parquet", "pyarrow.parquet")])
def test_a_damaged_file_and_a_missing_extra(tmp_path, monkeypatch, name, module):
    pytest.importorskip(module)
    (tmp_path / name).write_text("u,v,length\ns,t,1\n")
    with pytest.raises(InputError, match="cut off, damaged"):
        solved(tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {module.partition('.')[0]}$"):
        solved(tmp_path / name)
