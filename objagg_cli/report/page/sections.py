"""One experiment's part of the page. Making it writes its figures and tables as files too."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml

from objagg_cli.drawing.animation import Animation
from objagg_cli.drawing.style import Plate, save_both
from objagg_cli.experiment.store import variant
from objagg_cli.report import risks
from objagg_cli.report.analysis import faults, table_files, tables
from objagg_cli.report.figures import fronts, runtimes, scatter, stated
from objagg_cli.report.page import explorer
from objagg_cli.report.results import Results
from objagg_cli.search.query import DEFAULT_ALGORITHM
from objagg_cli.units import duration
from objagg_cli.worlds.pictures import pictures_of

_VIEWS = (
    runtimes.against_eps,
    runtimes.quartiles,
    runtimes.solved_against_time,
    scatter.scatters,
    runtimes.relative,
    fronts.per_eps,
    stated.against_seen,
)
_SPEEDUPS = (
    "Geometric means over the queries that at least one of the two finished, with a 95% bootstrap interval and their "
    "number. A timeout makes one a bound, and timeouts on both sides make it inconclusive."
)
_PAPERS_WAY = (
    "The paper's program charges Baseline as above, and ObjAgg only for the edges that pass its test on length. "
    "The verdicts go by this table's clock."
)
_RUNS = (
    "Times are medians. So are the counts, over the runs that finished. Edges evaluated are those whose true costs a "
    "solver read, with an edge's two directions as one. Memory is the most that labels took."
)


class Table(NamedTuple):
    path: str  # without a suffix
    table: pd.DataFrame
    caption: str
    title: str = ""


class Picture(NamedTuple):
    path: str
    caption: str
    image: str  # as a data URI
    suffixes: tuple[str, ...]


@dataclass
class Section:
    name: str
    description: str = ""
    facts: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list[Picture] = field(default_factory=list)
    config: str = ""
    explorer: str = ""
    wrong: list[str] = field(default_factory=list)  # the fronts that cannot be trusted
    risk: str = ""  # which kind of risk is shown

    def add_figures(self, plates: Iterable[Plate | Animation], out: Path) -> None:
        folder = out / self.name
        folder.mkdir(parents=True, exist_ok=True)
        for plate in plates:
            if isinstance(plate, Animation):
                plate.save(folder / f"{plate.name}.gif")
            else:
                save_both(plate.figure, folder / f"{plate.name}.png", folder / f"{plate.name}.pdf")
            suffixes = ("gif",) if isinstance(plate, Animation) else ("png", "pdf")
            image = explorer.data_uri((folder / f"{plate.name}.{suffixes[0]}").read_bytes(), f"image/{suffixes[0]}")
            self.figures.append(Picture(f"{self.name}/{plate.name}", plate.caption, image, suffixes))


def section_of(results: Results, name: str, out: Path, *, brief: bool = False) -> Section:
    """A `brief` one has tables, and no figures."""
    scene, manifest = results.roadmap.scene, results.manifest
    section = Section(name, " ".join([scene.description, *scene.notes]), _facts(results), _alerts(results))
    section.wrong = [*faults.wrong_programs(results), *(f"The solvers disagree on {f}" for f in faults.own(results))]
    section.risk = risks.statement(results)
    section.alerts += risks.alerts(results)
    described = manifest["config"], {key: manifest[key] for key in ("machine", "versions")}
    section.config = "\n".join(yaml.safe_dump(part, sort_keys=False, default_flow_style=None) for part in described)
    if not brief:
        section.add_figures(pictures_of(manifest["config"]).plates(results), out)
    if results.runs.empty:
        return section
    made = [("speedups", "Speedups in search time", tables.speedups(results, full=True), _SPEEDUPS)]
    if results.has_geometry:
        charged = tables.speedups(results.charged(), full=True)
        made.append(("speedups_charged", "Speedups in charged time", charged, "The same, with geometry."))
    if results.has_paper_charge:
        paper = tables.speedups(results.charged(paper=True), full=True)
        made.append(("speedups_paper", "Speedups in paper-charged time", paper, _PAPERS_WAY))
    made.append(("algorithms", "A*pex over NAMOA-dr", tables.algorithms(results, full=True), "In search time."))
    for stem, title, table, caption in [*made, ("summary", "Runs", tables.summary(results, full=True), _RUNS)]:
        if not table.empty:
            table_files.write(table, out / name, stem)
            section.tables.append(Table(f"{name}/{stem}", table, caption, title))
    if not brief:
        section.explorer = explorer.payload(results)
        for view in _VIEWS:
            section.add_figures(view(results), out)
    return section


def _facts(results: Results) -> list[str]:
    graph, manifest = results.roadmap.graph, results.manifest
    machine, eps_on = manifest["machine"], manifest["config"].get("eps_on")
    if isinstance(eps_on, dict):
        eps_on = [f"{name} × {share:g}" for name, share in eps_on.items()]
    processors = sorted({record["cpu"] for record in results.records.values() if "cpu" in record})
    return [
        f"{len(graph.ids):,} vertices, {len(graph.source):,} edges",
        f"{len(graph.columns)} costs per edge",
        f"{len(results.queries)} {'query' if len(results.queries) == 1 else 'queries'}",
        f"{'Euclidean' if results.roadmap.heuristic == 'euclidean' else 'graph-distance'} heuristic",
        f"ε on {' and '.join(eps_on or manifest['objectives'][-1:])}",
        "timeout " + " to ".join(dict.fromkeys(duration(results.timeouts[end]) for end in (0, -1))),
        f"{machine['cpu']}, {machine['cores']} cores"
        if processors in ([], [machine["cpu"]])
        else ", ".join(processors),
        f"objagg {manifest['versions']['objagg']}",
    ]


def _alerts(results: Results) -> list[str]:
    config, records = results.manifest["config"], results.records
    alerts = [f"{note}." for note in faults.unchecked(results)]
    failed = [record for record in records.values() if record["status"] == "error"]
    for solver, count in Counter(record["solver"] for record in failed).items():
        first = next(record["message"] for record in failed if record["solver"] == solver)
        alerts.append(f"{count} runs of {solver} failed and are left out. The first says: {first}.")
    variants = {variant(s, a) for s in config["solvers"] for a in config.get("algorithms", [DEFAULT_ALGORITHM])}
    variants |= {program["name"] for program in config.get("programs", [])}
    planned = len(results.queries) * len(variants) * len(config["eps"])
    done = sum(run.solver in variants and run.eps in config["eps"] for run in records)
    if done < planned:
        alerts.append(f"Unfinished: {done} of {planned} runs are done.")
    processors = Counter(record.get("cpu", results.manifest["machine"]["cpu"]) for record in records.values())
    if len(processors) > 1:
        shares = "; ".join(f"{count} runs on {name}" for name, count in processors.most_common())
        alerts.append(f"These times come from unlike machines, so their ratios may mislead: {shares}.")
    return alerts
