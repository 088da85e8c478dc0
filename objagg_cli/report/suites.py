"""The graphs of a suite, pooled into one experiment for its tables and figures. Private."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from objagg_cli.report.results import Ends, Results

__all__: list[str] = []


@dataclass(frozen=True, eq=False)
class Suite(Results):
    """A query's start has its graph's name in front. The manifest and the roadmap are those of the first graph."""

    graphs: Sequence[Results] = ()

    @property
    def queries(self) -> list[Ends]:
        return [(f"{graph_name(each)}: {start}", goal) for each in self.graphs for start, goal in each.queries]


def graph_name(results: Results) -> str:
    """Its name in its suite, or nothing if it is in none."""
    return str(results.manifest["swept"]["value"]) if results.manifest.get("suite") else ""


def pooled(graphs: Sequence[Results]) -> Results:
    """One experiment stays as it is."""
    if len(graphs) == 1:
        return graphs[0]
    first, named = graphs[0], [(f"{graph_name(each)}: ", each) for each in graphs]
    records = {run._replace(start=f"{name}{run.start}"): r for name, each in named for run, r in each.records.items()}
    runs = [each.runs.assign(query=name + each.runs["query"].astype(str)) for name, each in named if len(each.runs)]
    table = pd.concat(runs or [first.runs], ignore_index=True)
    name = first.manifest["config"]["name"]
    return Suite(name, first.manifest, first.roadmap, records, table, view=first.view, graphs=graphs)


def parts(results: Results) -> Sequence[Results]:
    """The stored experiments that it is made of."""
    return results.graphs if isinstance(results, Suite) else [results]


def gathered(experiments: Sequence[Results]) -> list[Results]:
    """With the graphs of each suite as one. A suite's graphs share a folder, so a copy of it stays apart."""
    groups: dict[object, list[Results]] = {}
    for results in experiments:
        is_member = graph_name(results) and results.folder
        key = (results.folder and results.folder.parent, results.manifest["config"]["name"]) if is_member else results
        groups.setdefault(key, []).append(results)
    return list(map(pooled, groups.values()))


def alerts(results: Results) -> list[str]:
    """Where the stored graphs are not those of the suite's list, as it was when one of them last changed."""
    if not graph_name(results):
        return []
    latest = max(parts(results), key=lambda each: (each.folder / "manifest.json").stat().st_mtime if each.folder else 0)
    listed, stored = set(latest.manifest["suite"]), set(map(graph_name, parts(results)))
    said = [f"Unfinished: {len(listed & stored)} of {len(listed)} graphs of the suite are here."] * bool(
        listed - stored
    )
    if dropped := sorted(stored - listed):
        said.append(f"These graphs are pooled too, though the suite lists them no more: {', '.join(dropped)}.")
    return said
