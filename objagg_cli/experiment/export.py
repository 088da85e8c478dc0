"""A roadmap and its queries as files that other solvers read."""

import csv
import re
from pathlib import Path

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import dimacs
from objagg_cli.formats.graphs.pois import lists
from objagg_cli.formats.table import inert
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.graph import Graph
from objagg_cli.search.model import CostModel
from objagg_cli.search.models import MODELS

_LISTS = ("queries.txt", "positions.txt", "ids.csv", "pois.csv")


def check_target(folder: Path) -> None:
    """Old files would be overwritten, or taken for costs of the new graph."""
    if folder.is_file():
        raise InputError(f"{folder}: this is a file; expected a folder")
    for path in folder.glob("*"):
        if path.suffix == ".gr" or path.name in _LISTS:
            raise InputError(f"{folder} already holds {path.name}; export to a new or empty folder")


def cost_files(graph: Graph, folder: Path) -> list[Path]:
    """One per cost, then the POIs of each vertex if the graph lists them."""
    digits = len(str(len(graph.columns) - 1))
    return [
        folder / "{:0{}}_{}.gr".format(i, digits, re.sub(r"\W+", "_", name)) for i, name in enumerate(graph.columns)
    ] + [folder / "pois.csv"] * bool(graph.sights)


def export(roadmap: Roadmap, folder: Path, *, safety: bool = False) -> None:
    """Write a DIMACS file per cost, named so that they sort in cost order, with vertices numbered from 1."""
    graph = roadmap.graph
    if safety and not MODELS.get(roadmap.model, CostModel).has_risks:
        raise InputError(f"--safety applies to risks, and the {roadmap.model} model has none")
    folder.mkdir(parents=True, exist_ok=True)
    last, files = len(graph.columns) - 1, cost_files(graph, folder)
    if graph.sights:
        lists.write(files.pop(), graph)
    for i, (name, path) in enumerate(zip(graph.columns, files, strict=True)):
        flipped = safety and i < last
        costs = (1 - graph.column(i)).round(15) if flipped else graph.column(i)
        comment = f"1 - risk of {name}" if flipped else name
        dimacs.write(path, graph.source + 1, graph.target + 1, costs, len(graph.ids), comment)
    lines = (",".join(str(end + 1) for end in query if end is not None) + "\n" for query in roadmap.queries)
    (folder / "queries.txt").write_text("".join(lines))
    if roadmap.positions is not None:
        rows = enumerate(roadmap.positions.tolist(), 1)
        (folder / "positions.txt").write_text("".join(f"{vertex} {x!r} {y!r}\n" for vertex, (x, y) in rows))
    if list(graph.ids) != list(range(1, len(graph.ids) + 1)):
        with (folder / "ids.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("vertex", "id"), *enumerate(map(inert, map(str, graph.ids)), 1)])
