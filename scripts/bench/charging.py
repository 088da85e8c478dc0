"""Our `charged_paper_s` against the edge time that the paper's C++ adds. It compares sums, so load does no harm."""

import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench.common import Inputs, header, once, row
from objagg_cli.errors import InputError
from objagg_cli.experiment.charges import Charges
from objagg_cli.formats.graphs import dimacs, edge_times
from objagg_cli.roadmap import Backdrop, Roadmap

_MODES = {"baseline": "original", "objagg": "aggregation"}
_MOST_LABELS = 60_000  # the C++ takes seconds for these, and minutes for the next larger searches
_TIMEOUT_S = 120


def charging(inputs: Inputs) -> None:
    if inputs.peer is None:
        raise InputError("this part needs --peer with the path of the built program")
    header("Edge time, ours over the C++'s", ["obstacles", "solver", "ε", "queries", "least", "most"])
    for obstacles in (4, 12):
        model, queries = inputs.paper(obstacles)
        graph, seconds = model.graph, edge_times.from_file(inputs.folder("point_robot") / "file_13.gr", model.graph)
        charges = Charges(Roadmap(graph, "risk", queries, None, Backdrop(), geometry_s=seconds))
        with TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "output").mkdir()
            # In microseconds, since the C++ prints whole units.
            dimacs.write(folder / "times.gr", graph.source, graph.target, seconds * 1e6, len(graph.ids), "")
            command = [inputs.peer.resolve(), "-m", *inputs.paper_files(obstacles), "--e_time", "times.gr"]
            for solver, mode in _MODES.items():
                for eps in (0, 0.2):
                    fronts = {query: once(model, query, solver, 0.5, eps=eps, touched=True) for query in queries}
                    small = {q: f for q, f in fronts.items() if f.status == "solved" and f.expanded <= _MOST_LABELS}
                    ours = [charges.of(front.charged)[1] for front in small.values() if front.charged is not None]
                    (folder / "queries.txt").write_text("".join("{},{}\n".format(*query) for query in small))
                    options = ["-q", "queries.txt", "-a", "NAMOAdr", f"--namoa-mode={mode}", "--eps", eps]
                    ratios = np.divide(ours, _added([*command, *options], folder))
                    row(obstacles, f"`{solver}`", eps, len(ratios), f"{ratios.min():.3f}", f"{ratios.max():.3f}")


def _added(command: list[object], folder: Path) -> list[float]:
    """Per query, the seconds that the C++ adds for edges."""
    words = [*map(str, command), "-t", str(_TIMEOUT_S), "-o", "out.txt"]
    printed = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True).stdout
    if "Time limit reached" in printed:
        raise RuntimeError("the C++ timed out on a small search")
    before, after = (
        re.findall(rf"Runtime {when} adding edge detection time: (\d+)", printed) for when in ("before", "after")
    )
    return [(int(total) - int(search)) / 1e6 for search, total in zip(before, after, strict=True)]
