"""Added costs beside BOA*enh and T-MDA, which run as black boxes and report their own times."""

import subprocess
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

from bench.common import Inputs, header, row, timed, times, typical
from objagg_cli.errors import InputError
from objagg_cli.formats.graphs.read import read_model
from objagg_cli.formats.lists import read_pairs
from objagg_cli.search.graph import Graph
from objagg_cli.search.solvers import CORRIDOR
from objagg_cli.units import duration


def _write(path: Path, graph: Graph) -> None:
    """In the program's format. The data has no coordinates."""
    edges = zip(graph.source.tolist(), graph.target.tolist(), *graph.costs.astype(int).T.tolist(), strict=True)
    lines = [f"nodes {len(graph.ids)} edges {len(graph.source)}", *(f"v {v} 0 0" for v in range(len(graph.ids)))]
    path.write_text("\n".join([*lines, *("e {} {} {} {}".format(*edge) for edge in edges), ""]))


def _boa(program: Path, graph: Path, start: int, goal: int) -> tuple[float, int]:
    """Its seconds, and its number of paths."""
    command = [program, "--alg", "BOA_enh", "--zero", "--input", graph, "--start", start + 1, "--goal", goal + 1]
    words = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout.split()
    return float(words[-2]), int(words[-3])


def pairs(inputs: Inputs) -> None:
    if inputs.boa is None:
        raise InputError("this part needs --boa with the path of the built program")
    data = inputs.folder("rhode_island")
    model = read_model(sorted(data.glob("cost_*")), "sum")
    names = ["pairs", "paths", "BOA\\*enh", "`objagg-plus`", "gain", "gain on the whole graph", "as many paths"]
    header("Rhode Island: medians, and gains as geometric means", names)
    with TemporaryDirectory() as folder:
        _write(graph := Path(folder, "roads.xy"), model.graph)
        for name in ("near", "far"):
            runs = [
                (
                    typical(partial(_boa, inputs.boa.resolve(), graph, *query), lambda run: run[0]),
                    timed(model, query, "objagg-plus", 60),
                    timed(model, query, "objagg-plus", 60, without=[CORRIDOR]),
                )
                for query in read_pairs(data / f"{name}.txt", model.graph.vertex)
            ]
            row(
                f"{len(runs)} {name}",
                f"{median(len(ours.costs) for _, ours, _ in runs):g}",
                duration(median(theirs[0] for theirs, *_ in runs)),
                duration(median(ours.search_s for _, ours, _ in runs)),
                times(geometric_mean(theirs[0] / ours.search_s for theirs, ours, _ in runs)),
                times(geometric_mean(theirs[0] / whole.search_s for theirs, _, whole in runs)),
                f"{sum(theirs[1] == len(ours.costs) for theirs, ours, _ in runs)} of {len(runs)}",
            )


def _tmda(program: Path, graph: Path, start: int, goal: int) -> tuple[float, int]:
    """The seconds of its search, which leave out its heuristics, and its number of paths."""
    done = subprocess.run(
        list(map(str, [program, graph, start, goal, "MDA"])), capture_output=True, text=True, check=True
    )
    fields = done.stdout.strip().split(";")
    return float(fields[7]), int(fields[6])


def triples(inputs: Inputs) -> None:
    if inputs.tmda is None:
        raise InputError("this part needs --tmda with the path of the built program")
    header("Grids with three added costs", ["grid", "paths", "T-MDA", "`objagg-plus`", "gain", "as many paths"])
    for side in (30, 40, 50):
        with TemporaryDirectory() as folder:
            model, query = read_model(inputs.grid_files(side, 3, folder), "sum"), (0, side * side - 1)
            graph, path = model.graph, Path(folder, "all.gr")
            edges = zip(graph.source.tolist(), graph.target.tolist(), *graph.costs.astype(int).T.tolist(), strict=True)
            lines = [f"p sp {len(graph.ids)} {len(graph.source)}", *("a {} {} {} {} {}".format(*e) for e in edges)]
            path.write_text("\n".join([*lines, ""]))
            seconds, paths = typical(partial(_tmda, inputs.tmda.resolve(), path, *query), lambda run: run[0])
        ours = timed(model, query, "objagg-plus", 60)
        same = "yes" if paths == len(ours.costs) else "no"
        row(
            f"{side} × {side}",
            len(ours.costs),
            duration(seconds),
            duration(ours.search_s),
            times(seconds / ours.search_s),
            same,
        )
