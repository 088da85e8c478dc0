"""One experiment's stored results, in the form that figures and tables take."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from objagg_cli.experiment.agreement import FINISHED
from objagg_cli.experiment.budget import cut_off_at
from objagg_cli.experiment.store import Record, Run, Store
from objagg_cli.report.analysis.names import in_order
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.graph import VertexId
from objagg_cli.search.labels.words import Floats
from objagg_cli.search.model import CostModel
from objagg_cli.search.models import MODELS
from objagg_cli.search.query import Query
from objagg_cli.units import query_name

Ends: TypeAlias = tuple[VertexId, VertexId | None]
_COLUMNS = ["query", "solver", "eps", "status", "finished", "search_s", "expanded", "solutions"]
# A run that was killed lacks these, as do older results.
_OPTIONAL = ["charged_s", "charged_paper_s", "edges_touched", "edges_charged", "search_bytes"]
_CLOCKS = {"search": "search_s", "charged": "charged_s", "paper-charged": "charged_paper_s"}


def _table(records: dict[Run, Record]) -> pd.DataFrame:
    rows = [
        {
            **record,
            "solver": run.solver,
            "query": query_name(run.start, run.goal),
            "finished": record["status"] in FINISHED,
            "solutions": len(record["front"]),
        }
        for run, record in records.items()
        if record["status"] != "error"
    ]
    types = {"finished": bool} | dict.fromkeys(["expanded", *_OPTIONAL], float)
    return pd.DataFrame(rows, columns=[*_COLUMNS, *_OPTIONAL]).astype(types)


@dataclass(frozen=True, eq=False)
class Results:
    name: str
    manifest: dict[str, Any]
    roadmap: Roadmap
    records: dict[Run, Record]
    runs: pd.DataFrame  # a row per run that did not fail. Where `finished` is false, `search_s` is a lower bound
    clock: str = "search"  # what the column `search_s` of `runs` holds
    folder: Path | None = None

    @classmethod
    def read(cls, store: Store) -> "Results":
        manifest, records = store.manifest(), store.records()
        name = manifest["config"]["name"] + (f"/{store.folder.resolve().name}" if manifest["swept"] else "")
        return cls(name, manifest, store.roadmap(), records, _table(records), folder=store.folder)

    def with_records(self, records: dict[Run, Record]) -> "Results":
        return replace(self, records=records, runs=_table(records), clock="search")

    @property
    def has_geometry(self) -> bool:
        return self.roadmap.geometry_s is not None and bool(self.runs.charged_s.notna().any())

    @property
    def has_paper_charge(self) -> bool:
        """Runs that were stored by an earlier release lack it, and the two charges are never mixed."""
        return self.has_geometry and self.runs.charged_paper_s.count() == self.runs.charged_s.count()

    def charged(self, *, paper: bool = False) -> "Results":
        """The same results by charged time: search time, and the geometry of each distinct edge that was touched.

        With `paper`, ObjAgg is spared the edges that the paper's program spares it.
        """
        clock = "paper-charged" if paper else "charged"
        seconds = self.runs[_CLOCKS[clock]].fillna(self.runs.search_s)
        return replace(self, runs=self.runs.assign(search_s=seconds), clock=clock)

    def seconds(self, record: Record) -> float:
        """A run's time on this clock."""
        return float(record.get(_CLOCKS[self.clock]) or record["search_s"])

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
        """The worst that a path may cost to answer for a point of the exact front."""
        asked = self.manifest["objectives"], self.manifest["config"].get("eps_on", [])
        query = Query(0, 0, eps, eps_on=self.model.costs_named(*asked), eps_shares=self.model.shares_named(*asked))
        stretches = query.stretches(len(point))
        stretches[self.maximised] **= -1
        return self.model.allowed(point, stretches, self.roadmap.graph)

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

    def examples(self, count: int) -> list[Ends]:
        """The first queries, in the config's order, that were solved at the smallest ε."""
        return [query for query in self.queries if self.eps and self.solved(query, self.eps[0])][:count]

    def first_front(self) -> list[dict[str, Any]]:
        """Of the first example, or empty if there is none."""
        records = [self.solved(query, self.eps[0]) for query in self.examples(1)]
        return list(records[0]["front"]) if records and records[0] else []
