"""`objagg solve`."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from objagg_cli.commands.terminal import announcing_compilation, messages, output, print_table
from objagg_cli.errors import InputError, lookup
from objagg_cli.experiment.machine import memory_share
from objagg_cli.formats.graphs import read_model
from objagg_cli.formats.lists import read_queries
from objagg_cli.formats.maps import is_map
from objagg_cli.formats.model_file import find_model
from objagg_cli.search.algorithms import ALGORITHMS
from objagg_cli.search.front import Front
from objagg_cli.search.solvers import check_options, solve, solver_name, warm_up
from objagg_cli.units import duration, parse_size, query_name

_MOST_PANELS = 36
_BOTH_ENDS = "give both --from and --to, or else --queries; only inspection can leave out --to"
_ENDINGS = {
    "timeout": "stopped at the timeout; the front may be incomplete",
    "memory": "stopped at the memory cap; the front may be incomplete",
    "unreachable": "the goal cannot be reached",
}


@dataclass(frozen=True)
class Queries:
    start: str | None
    goal: str | None
    file: Path | None

    def __post_init__(self) -> None:
        if (self.start is None) != (self.file is not None) or (self.file and self.goal is not None):
            raise InputError(_BOTH_ENDS)

    def on(self, find: Callable[[str], int], *, free_end: bool = False) -> list[tuple[int, Any]]:
        """With `free_end`, a goal that is left out is None."""
        if self.file:
            return read_queries(self.file, find, (lambda: None) if free_end else None)
        return [(find(str(self.start)), None if self.goal is None else find(self.goal))]


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    plot: Path | None
    geojson: Path | None
    gpx: Path | None

    def check(self, inputs: Sequence[Path]) -> None:
        """Before the search, whose work a late refusal would waste."""
        if (self.geojson or self.gpx) and not is_map(inputs[0]):
            raise InputError(f"--geojson and --gpx need a map, and {inputs[0]} has no coordinates")
        taken = [path.resolve() for path in inputs]
        for path in filter(None, [self.plot, self.geojson, self.gpx]):
            if path.is_dir() or path.resolve() in taken:
                raise InputError(f"{path}: this is a folder, an input or another output; choose another name")
            taken.append(path.resolve())
        if self.plot:
            from objagg_cli.report import style  # matplotlib takes longer to load than most queries to answer

            style.check_picture_path(self.plot)


@dataclass(frozen=True)
class Options:
    solver: str
    algorithm: str
    eps: float
    timeout: float | None
    memory: str | None
    max_risk: float | None
    max_length: float | None
    eps_on: Sequence[str] = ()

    def __post_init__(self) -> None:
        solver_name(self.solver)
        lookup("algorithm", self.algorithm, ALGORITHMS)
        check_options(
            lambda name: f"--{name.replace('_', '-')}", self.eps, self.timeout, self.max_risk, self.max_length
        )
        self.limits()

    def limits(self) -> dict[str, Any]:
        memory = memory_share(1) if self.memory is None else parse_size(self.memory)
        budgets = {"max_risk": self.max_risk, "max_length": self.max_length}
        return {"eps": self.eps, "timeout": self.timeout or math.inf, "memory": memory, **budgets}


def solve_files(
    files: Sequence[Path],
    model_name: str,
    queries: Queries,
    options: Options,
    outputs: Outputs,
    *,
    safety: bool,
    undirected: bool,
    groups: Sequence[str] = (),
) -> None:
    """`groups` are as typed: NAME=COLUMN,COLUMN."""
    outputs.check([*files, *filter(None, [queries.file])])
    kind, members = find_model(model_name), _groups(groups)
    solver, limits = solver_name(options.solver, kind), options.limits()
    if queries.goal is None and not queries.file and not kind.has_free_end:
        raise InputError(_BOTH_ENDS)
    on_a_map = is_map(files[0], kind.name)
    if (outputs.geojson or outputs.gpx) and not (on_a_map and kind.name == "roads"):
        raise InputError("--geojson and --gpx need a map, and the roads model")
    if members and on_a_map:
        raise InputError(f"--group applies to risks, and {files[0]} is a map")
    job = None
    with announcing_compilation():
        if on_a_map:
            from objagg_cli.commands.solve_map import MapJob

            job = MapJob.read(files, model_name, queries.on, safety=safety, undirected=undirected)
        model = (
            job.model if job else read_model(files, model_name, safety=safety, undirected=undirected, groups=members)
        )
        pairs = job.pairs if job else queries.on(model.graph.vertex, free_end=model.has_free_end)
        model.costs_named(model.objectives, options.eps_on)
        warm_up(model, solver, options.algorithm)
    kept: list[Front] = []
    for start, goal in pairs:
        front = solve(model, start, goal, solver, algorithm=options.algorithm, eps_on=options.eps_on, **limits)
        if outputs.as_json:
            print(json.dumps(front.record()), flush=True)
        else:
            _print_front(front.record(), model.objectives, (options.max_risk, options.max_length) != (None, None))
        if outputs.geojson or outputs.gpx or len(kept) < _MOST_PANELS:
            kept.append(front)
    if job:
        job.write(kept, outputs.geojson, outputs.gpx)
    if outputs.plot:
        from objagg_cli.report import fronts, style

        kept = kept[:_MOST_PANELS]
        figure, drawn = (
            job.figure(kept) if job else (fronts.of_records([f.record() for f in kept], model.objectives), len(kept))
        )
        style.save(figure, outputs.plot)
        messages.print(f"Drew {drawn} of {len(pairs)} fronts to {outputs.plot}")


def _groups(texts: Sequence[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for text in texts:
        name, _, columns = text.partition("=")
        if not name.strip() or not columns.strip(", "):
            raise InputError(f"--group {text}: expected NAME=COLUMN,COLUMN")
        groups.setdefault(name.strip(), []).extend(column.strip() for column in columns.split(",") if column.strip())
    return groups


def _print_front(record: dict[str, Any], objectives: Sequence[str], budgeted: bool) -> None:
    front, status = record["front"], record["status"]
    within = " within the budget" * (budgeted and status == "unreachable")
    ending = f" ({_ENDINGS[status]}{within})" if status in _ENDINGS else ""
    output.print(
        f"{query_name(record['start'], record['goal'])}: {len(front)} path{'s' * (len(front) != 1)} "
        f"in {duration(record['search_s'])}, {record['expanded']:,} labels expanded{ending}",
        style="bold",
        soft_wrap=True,
    )
    if front:
        columns = [_distinct_figures(costs) for costs in zip(*(point["cost"] for point in front), strict=True)]
        paths = [_abridged(point["path"]) for point in front]
        print_table([*objectives, "path"], zip(*columns, paths, strict=True), left=[len(objectives)])


def _distinct_figures(values: Sequence[float]) -> list[str]:
    """With six digits, or as many more as keep different values apart: near risk 1 they lie very close."""
    digits = next(n for n in range(6, 18) if len({f"{value:.{n}g}" for value in values}) == len(set(values)))
    return [f"{value:.0f}" if 1e6 <= value < 1e15 and value.is_integer() else f"{value:.{digits}g}" for value in values]


def _abridged(path: Sequence[object]) -> str:
    shown = path if len(path) <= 10 else [*path[:3], f"… {len(path) - 6} more …", *path[-3:]]
    return " ".join(map(str, shown))
