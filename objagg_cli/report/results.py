"""One experiment's stored results, in the form that figures and tables take."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from objagg_cli.arrays import Floats
from objagg_cli.experiment.agreement import FINISHED
from objagg_cli.experiment.fairness import cut_off_at
from objagg_cli.experiment.repeats import timings
from objagg_cli.experiment.store import Record, Run, Store
from objagg_cli.report.analysis.names import in_order
from objagg_cli.report.view import CLOCKS, View
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.graph import VertexId
from objagg_cli.search.model import CostModel
from objagg_cli.search.models import MODELS
from objagg_cli.search.query import Query
from objagg_cli.units import query_name

__all__ = ["Ends", "Results"]

Ends: TypeAlias = tuple[VertexId, VertexId | None]
_COLUMNS = ["query", "solver", "eps", "status", "finished", "search_s", "expanded", "solutions"]
# A run that was killed lacks these, as do older results.
_OPTIONAL = [
    "charged_s",
    "charged_paper_s",
    "edges_touched",
    "edges_charged",
    "search_bytes",
    "cpu_s",
    "charged_each_s",
]
# How far below and above its value a time may lie, by noise alone. `below` and `above` are those of the table's clock.
_NOISE = ["below", "above", "search_below", "search_above", "cpu_below", "cpu_above"]
FEWEST_REPEATS = 3  # whose range counts as the noise
_ASSUMED_SHARE, _ASSUMED_S = 0.1, 0.00025  # the noise of a time with fewer
_SHORTEST_S = 1e-6


def _noise(record: Record, field: str) -> tuple[float, float]:
    if record.get(field) is None or record["status"] not in FINISHED:
        return 0.0, 0.0
    times, middle = sorted(timings(record, field)), record[field]
    outliers = max(int((len(times) - 1) / 2 - 0.98 * len(times) ** 0.5), 0)  # which leaves 95% for the true median
    assumed = 0.0 if len(times) >= FEWEST_REPEATS else _ASSUMED_SHARE * middle + _ASSUMED_S
    return max(middle - times[outliers], min(assumed, middle / 2)), max(times[-1 - outliers] - middle, assumed)


def _table(records: dict[Run, Record]) -> pd.DataFrame:
    rows = [
        {
            **record,
            "solver": run.solver,
            "query": query_name(run.start, run.goal),
            "finished": record["status"] in FINISHED,
            "solutions": len(record["front"]),
            "searched_s": record["search_s"],
            "repeats": len(timings(record)),
            "search_range_s": max(timings(record)) - min(timings(record)),
            **dict(zip(_NOISE, 2 * _noise(record, "search_s") + _noise(record, "cpu_s"), strict=True)),
        }
        for run, record in records.items()
        if record["status"] != "error"
    ]
    types = {"finished": bool} | dict.fromkeys(["expanded", *_OPTIONAL, *_NOISE], float)
    columns = [*_COLUMNS, *_OPTIONAL, "searched_s", "repeats", "search_range_s", *_NOISE]
    return pd.DataFrame(rows, columns=columns).astype(types)


@dataclass(frozen=True, eq=False)
class Results:
    name: str
    manifest: dict[str, Any]
    roadmap: Roadmap
    records: dict[Run, Record]
    runs: pd.DataFrame  # a row per run that did not fail. Where `finished` is false, `search_s` is a lower bound
    clock: str = "search"  # what the column `search_s` of `runs` holds
    folder: Path | None = None
    view: View = View()  # noqa: RUF009  (it is a tuple)

    @classmethod
    def read(cls, store: Store) -> "Results":
        manifest, records = store.manifest(), store.records()
        has_siblings = manifest["swept"] and len(manifest.get("suite", ())) != 1
        name = manifest["config"]["name"] + (f"/{store.folder.resolve().name}" if has_siblings else "")
        return cls(name, manifest, store.roadmap(), records, _table(records), folder=store.folder)

    def with_records(self, records: dict[Run, Record]) -> "Results":
        return replace(self, records=records, runs=_table(records), clock="search")

    @property
    def has_geometry(self) -> bool:
        return self.roadmap.geometry_s is not None and bool(self.runs.charged_s.notna().any())

    @property
    def has_paper_charge(self) -> bool:
        """Runs that were stored by an earlier release lack it, and the two charges are never mixed."""
        return self.has_geometry and bool(self.runs.charged_paper_s.count() == self.runs.charged_s.count())

    def charged(self, *, paper: bool = False) -> "Results":
        """The same results by charged time: search time, and the geometry of each distinct edge that was touched.

        With `paper`, ObjAgg is spared the edges that the paper's program spares it.
        """
        return self.on("paper-charged" if paper else "charged")

    @property
    def pays_geometry(self) -> bool:
        """Whether charged time means anything. Roads have stored times too, but only those of reading the map."""
        return self.has_geometry and self.roadmap.shapes is None

    @property
    def clocks(self) -> list[str]:
        """Those that its runs were measured by."""
        has = {name: self.runs[clock.field].notna().any() for name, clock in CLOCKS.items()}
        has |= {"search": True, "paper-charged": self.has_paper_charge}
        return [name for name, clock in CLOCKS.items() if has[name] and (self.pays_geometry or not clock.is_charged)]

    def on(self, clock: str) -> "Results":
        """The same results by another clock. A run that lacks its measure is left out, or charged its search alone."""
        runs, field = self.runs, CLOCKS[clock].field
        noise = "cpu" if clock == "cpu" else "search"
        values, below, above = runs[field], runs[f"{noise}_below"], runs[f"{noise}_above"]
        if clock in ("search", "charged", "paper-charged"):
            values = runs.searched_s if clock == "search" else values.fillna(runs.searched_s)
        elif clock == "labels":
            values, below, above = values.clip(lower=1), 0.0, 0.0
        else:
            values = values.clip(lower=_SHORTEST_S)
        return replace(self, runs=runs.assign(search_s=values, below=below, above=above)[values.notna()], clock=clock)

    @cached_property
    def leading(self) -> "Results":
        """By the clock of its view, or by the nearest that it has."""
        wanted = [self.view.clock, *["charged"] * CLOCKS[self.view.clock].is_charged, "search"]
        clock = next(clock for clock in wanted if clock in self.clocks)
        return self if self.clock != "search" or clock == "search" else self.on(clock)

    def seconds(self, record: Record) -> float:
        """A run's time on this clock."""
        return float(record.get(CLOCKS[self.clock].field) or record["search_s"])

    @cached_property
    def timeouts(self) -> list[float]:
        """Those that cut a run off, in order, or else the config's."""
        cut = set(filter(None, map(cut_off_at, self.records.values())))
        return sorted(cut) or [self.manifest["config"]["timeout"]]

    @cached_property
    def programs(self) -> list[str]:
        """The outside solvers."""
        return sorted({run.solver for run, record in self.records.items() if "program" in record})

    @property
    def maximised(self) -> list[int]:
        """The places of the solution costs in which more is better."""
        return list(self.manifest.get("maximised", []))

    @property
    def kind(self) -> str:
        return str(self.manifest["config"]["environment"]["kind"])

    @property
    def model(self) -> type[CostModel]:
        """A user's model is never loaded for a report."""
        return MODELS.at_hand(self.roadmap.model) or CostModel

    def allowed(self, point: Floats, eps: float) -> Floats:
        """The worst that a path may cost to answer for a point of the exact front, or for each column of `point`."""
        asked = self.manifest["objectives"], self.manifest["config"].get("eps_on", [])
        query = Query(0, 0, eps, eps_on=self.model.costs_named(*asked), eps_shares=self.model.shares_named(*asked))
        stretches = query.stretches(len(point))
        stretches[self.maximised] **= -1
        return self.model.allowed(point, stretches[:, None] if np.ndim(point) > 1 else stretches, self.roadmap.graph)

    @cached_property
    def solvers(self) -> list[str]:
        """Each with its algorithm, as `store.variant` names them."""
        return in_order(self.runs.solver.unique())

    @property
    def objectives(self) -> list[str]:
        """The solution costs, each with its unit if it has one."""
        scene, names = self.roadmap.scene, self.manifest["objectives"]
        if self.roadmap.graph.groups:
            names = [*(f"risk of {name}" for name in names[:-1]), names[-1]]
        units = [scene.unit] * (len(names) - 1) + [scene.unit or scene.length_unit * (names[-1] == "length")]
        return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]

    @cached_property
    def eps(self) -> list[float]:
        return sorted(set(self.runs.eps))

    @property
    def queries(self) -> list[Ends]:
        graph = self.roadmap.graph
        return [(graph.ids[start], graph.name(goal)) for start, goal in self.roadmap.queries]

    @cached_property
    def _groups(self) -> dict[Any, pd.DataFrame]:
        return {key: runs.set_index("query") for key, runs in self.runs.groupby(["solver", "eps"])}

    def of(self, solver: str, eps: float) -> pd.DataFrame:
        """The runs of one solver at one ε, indexed by query."""
        return self._groups[solver, eps] if (solver, eps) in self._groups else self.runs[:0].set_index("query")

    def solved(self, query: Ends, eps: float) -> Record | None:
        """A whole front for the query: ObjAgg's if it finished, else that of another of our solvers."""
        own = [solver for solver in self.solvers if solver not in self.programs]
        records = (self.records.get(Run(*query, solver, eps)) for solver in ["objagg", *own])
        return next((record for record in records if record and record["status"] == "solved"), None)

    def _first_fronts(self) -> dict[Ends, list[dict[str, Any]]]:
        """Those at the smallest ε, in the config's order."""
        records = {query: self.solved(query, self.eps[0]) for query in self.queries if self.eps}
        return {query: record["front"] for query, record in records.items() if record}

    def examples(self, count: int) -> list[Ends]:
        """The solved queries whose fronts span most of the first cost, in the config's order. They are for pictures."""
        spans = {query: np.ptp([point["cost"][0] for point in front]) for query, front in self._first_fronts().items()}
        widest = sorted(spans, key=lambda query: -spans[query])[:count]
        return [query for query in spans if query in widest]

    def first_front(self) -> list[dict[str, Any]]:
        """Of the first query that was solved, which is a robot's own task. It is empty if there is none."""
        return list(next(iter(self._first_fronts().values()), []))
