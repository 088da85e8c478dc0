"""An experiment on the user's own graph files."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import edge_times
from objagg_cli.formats.graphs.read import READERS, load, read_for
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.formats.lists import read_positions, read_queries
from objagg_cli.formats.model_file import find_model
from objagg_cli.formats.text import suffix_of
from objagg_cli.formats.yaml_file import OneOrMore, RelativePath, Section, beside_the_file
from objagg_cli.roadmap import Roadmap, Scene
from objagg_cli.search.graph import Graph
from objagg_cli.search.labels.words import Floats
from objagg_cli.worlds.world import ModelName, World


def _in_the_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path | None = (info.data or {}).get("folder")
    return beside_the_file(folder.absolute() / path.expanduser() if folder else path, info)


def _names_a_file(times: str) -> bool:
    return suffix_of(Path(times)) in READERS


def _located(times: str, info: ValidationInfo) -> str:
    return str(_in_the_folder(Path(times), info)) if _names_a_file(times) else times


File = Annotated[Path, AfterValidator(_in_the_folder)]
Column = Annotated[str, Field(coerce_numbers_to_str=True)]


class GraphEnvironment(Section):
    kind: Literal["graph"]
    folder: Annotated[RelativePath | None, Field(exclude=True)] = None  # of the files; a file counts by its content
    files: Annotated[list[File], Field(min_length=1), OneOrMore]
    model: ModelName = "risk"
    safety: bool = False
    undirected: bool = False
    positions: File | None = None
    description: str = ""
    groups: dict[str, Annotated[list[Column], OneOrMore]] = {}
    columns: Annotated[list[Column], Field(min_length=1), OneOrMore] | None = None
    length_column: Column | None = None
    ends: tuple[Column, Column] | None = None
    node_costs: bool = False
    edge_times: Annotated[str, AfterValidator(_located)] | None = None  # milliseconds: a DIMACS file, or a column

    def times_file(self) -> Path | None:
        return Path(self.edge_times) if self.edge_times and _names_a_file(self.edge_times) else None


class GraphWorld(World):
    environment: GraphEnvironment

    def model_name(self) -> str | None:
        return None if self.environment.groups else self.model or self.environment.model

    def files(self) -> list[Path]:
        environment = self.environment
        return [*environment.files, *filter(None, [environment.positions, environment.times_file()]), *super().files()]

    def build(self) -> Roadmap:
        given = self.environment
        kind, times_file = find_model(self.model or given.model, self.parameters), given.times_file()
        if given.node_costs and (given.edge_times or kind.has_free_end):
            raise InputError("environment: in an experiment, node_costs goes with neither edge_times nor inspection")
        column = "" if times_file else given.edge_times or ""
        seconds = edge_times.from_column(given.files, column, given.ends) if column else None
        selection = Selection(given.columns, given.length_column, given.ends, given.node_costs, aside=column)
        edges, options = (
            read_for(kind, given.files, selection),
            {"safety": given.safety, "undirected": given.undirected},
        )
        loaded = load(edges, kind, given.files[0], groups=given.groups, **options)
        model, stops = loaded.model, loaded.stops
        graph = stops.graph if stops else model.graph
        if times_file:
            seconds = edge_times.from_file(times_file, graph)
        positions = read_positions(given.positions, graph) if given.positions else None
        queries = self._queries(graph, positions, model.has_free_end)
        if stops:
            queries = [(int(stops.entries[start]), goal) for start, goal in queries]
            positions = None if positions is None else np.vstack([positions, positions[stops.vertices]])
        scene = Scene(description=given.description, notes=[f"Read {loaded.account()}."])
        return Roadmap(model.graph, model.name, queries, positions, scene, geometry_s=seconds)

    def _queries(self, graph: Graph, positions: Floats | None, has_free_end: bool) -> list[tuple[int, Any]]:
        if self.queries.file and has_free_end:
            return list(dict.fromkeys(read_queries(self.queries.file, graph.vertex, lambda: None)))
        return [*self.queries.choose(graph, positions, self.random("queries"))]
