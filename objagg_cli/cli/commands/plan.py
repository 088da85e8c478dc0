"""`objagg plan`."""

import csv
import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

from objagg_cli.cli.commands.front_table import print_front
from objagg_cli.cli.commands.solve_request import eps_of
from objagg_cli.cli.commands.terminal import announcing_compilation, messages, showing_builds
from objagg_cli.errors import InputError
from objagg_cli.experiment.config import Config, read_configs
from objagg_cli.experiment.lazy import saving
from objagg_cli.experiment.lazy.planner import planner_for, why_eager
from objagg_cli.experiment.machine import memory_share
from objagg_cli.experiment.store import Record, Store
from objagg_cli.formats.table import inert
from objagg_cli.search.query import Settings
from objagg_cli.search.solvers import check_options
from objagg_cli.units import duration


@dataclass(frozen=True)
class Wishes:
    eps: str | None  # as typed
    max_risk: float | None
    max_length: float | None
    jobs: int | None
    fewest_edges: bool
    as_json: bool
    csv: Path | None
    out: Path | None

    def settings(self, config: Config) -> Settings:
        given = config.settings
        eps, named = (min(given.eps), ()) if self.eps is None else eps_of(self.eps, "")
        check_options(lambda name: f"--{name.replace('_', '-')}", eps, None, self.max_risk, self.max_length)
        return Settings(
            algorithm=given.algorithms[0],
            eps=eps,
            eps_on=named or given.eps_on,
            max_risk=self.max_risk,
            max_length=self.max_length,
            timeout=given.timeout,
            memory=given.memory or memory_share(1),
        )


def plan_config(path: Path, assignments: Sequence[str], limits: Mapping[str, object], wishes: Wishes) -> None:
    """Everything is checked before the geometry, whose work a late refusal would waste."""
    configs = read_configs(path, assignments, limits)
    settings = [wishes.settings(config) for config in configs]
    stores = [saving.store_for(config, wishes.out) if wishes.out else None for config in configs]
    if wishes.csv:
        _check_csv(wishes.csv, configs)
    for config, own, store in zip(configs, settings, stores, strict=True):
        _plan(config, own, store, wishes)
    if wishes.out:
        messages.print(f"Next: objagg verify {shlex.quote(str(wishes.out))}", style="bold")


def _plan(config: Config, settings: Settings, store: Store | None, wishes: Wishes) -> None:
    if reason := why_eager(config):
        messages.print(f"{config.folder}: every edge is evaluated first, since {reason}.")
    began = perf_counter()
    with showing_builds(wishes.jobs):
        planner = planner_for(config, fewest_edges=wishes.fewest_edges)
    roadmap, build_s = planner.roadmap, perf_counter() - began
    vertices, objectives = len(roadmap.graph.ids), planner.kind.name_objectives(roadmap.graph)
    planner.kind.costs_named(objectives, settings.eps_on)
    eps = f" ε is {settings.eps:g}." * (settings.eps > 0)
    messages.print(f"{config.folder}: {vertices:,} vertices and {planner.total:,} edges in {duration(build_s)}.{eps}")
    for note in roadmap.scene.notes:
        messages.print(note)
    with announcing_compilation():
        planner.warm_up(settings)
    records = []
    for start, goal in roadmap.queries:
        began = perf_counter()
        with showing_builds(wishes.jobs):  # a bar would take over the standard output
            front, record = planner.answer(start, goal, settings)
        record |= {"plan_s": perf_counter() - began} | ({"swept": dict([config.swept])} if config.swept else {})
        if wishes.as_json:
            print(json.dumps(record), flush=True)
        else:
            print_front(front, record, objectives, (settings.max_risk, settings.max_length) != (None, None))
            messages.print(_effort(record))
        if store or wishes.csv:
            records.append(record)
    if wishes.csv:
        _write_csv(wishes.csv, records, objectives)
    if store and (moved := saving.save(store, config, planner, settings, records, build_s)):
        messages.print(f"Moved the earlier plan to {moved}")


def _effort(record: Record) -> str:
    new, known, total = (record[f"edges_{which}"] for which in ("evaluated", "known", "total"))
    earlier = f", besides {known - new:,} from earlier queries" * (known > new)
    share, seconds = new / max(total, 1), duration(record["plan_s"])
    return f"Evaluated {new:,} of {total:,} edges ({share:.1%}){earlier}. With its edges, the query took {seconds}."


def _check_csv(path: Path, configs: Sequence[Config]) -> None:
    if len(configs) > 1:
        raise InputError("--csv takes the motions of one scene, and this config has a sweep; add --set sweep={}")
    if path.is_dir() or path.resolve() in [file.resolve() for file in [configs[0].path, *configs[0].world.files()]]:
        raise InputError(f"{path}: this is a folder or an input; choose another name")
    path.parent.mkdir(parents=True, exist_ok=True)


def _write_csv(path: Path, records: Sequence[Record], objectives: Sequence[str]) -> None:
    """A row per configuration. Motions and their steps are counted from 0."""
    rows: list[list[Any]] = [
        [record["start"], record["goal"], motion, *point["cost"], step, vertex, *configuration]
        for record in records
        for motion, point in enumerate(record["front"])
        for step, (vertex, configuration) in enumerate(
            zip(point["path"], point.get("configurations") or [[]] * len(point["path"]), strict=True)
        )
    ]
    header: list[Any] = ["start", "goal", "motion", *objectives, "step", "vertex"]
    header += [f"q{i + 1}" for i in range(len(rows[0]) - len(header) if rows else 0)]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([inert(x) if isinstance(x, str) else x for x in row] for row in [header, *rows])
    messages.print(f"Wrote {sum(len(record['front']) for record in records):,} motions to {path}")
