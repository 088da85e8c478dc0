"""An experiment on the user's own graph files."""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PrivateAttr, TypeAdapter, ValidationInfo, WrapValidator, model_validator

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import edge_times
from objagg_cli.formats.graphs.read import READERS, load, read_for
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.formats.lists import read_positions, read_queries
from objagg_cli.formats.model_file import find_model
from objagg_cli.formats.suites import Listed, read_suite
from objagg_cli.formats.text import suffix_of
from objagg_cli.formats.yaml_file import OneOrMore, RelativePath, Section, beside_the_file
from objagg_cli.roadmap import Backdrop, Roadmap
from objagg_cli.search.graph import Graph
from objagg_cli.worlds.queries import Queries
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


class _Member(Section):
    """One graph of a suite."""

    files: Annotated[list[Path], Field(min_length=1), OneOrMore]
    queries: Queries | None = None  # by default, the config's
    name: Annotated[str, Field(coerce_numbers_to_str=True)] = ""  # by default, that of its first file


def _list_or_members(suite: Any, _: object, info: ValidationInfo) -> Path | list[_Member] | None:
    """Only the form that was meant is tried, so that a fault gets one message."""
    if suite is None or isinstance(suite, str | Path):
        return beside_the_file(Path(suite), info) if suite else None
    members = TypeAdapter(Annotated[list[_Member], Field(min_length=1)]).validate_python(suite, context=info.context)
    return [each.model_copy(update={"files": [_in_the_folder(f, info) for f in each.files]}) for each in members]


class GraphEnvironment(Section):
    kind: Literal["graph"]
    folder: Annotated[RelativePath | None, Field(exclude=True)] = None  # of the files; a file counts by its content
    files: Annotated[list[File], Field(min_length=1), OneOrMore] = []
    suite: Annotated[Path | list[_Member] | None, WrapValidator(_list_or_members), Field(exclude=True)] = None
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

    @model_validator(mode="after")
    def _one_graph_or_many(self) -> Self:
        if bool(self.files) == bool(self.suite):
            raise ValueError("give either files (one graph) or suite (many, each with its queries)")
        if self.suite and (self.positions or self.times_file()):
            raise ValueError("a file of positions or of edge times belongs to one graph, so a suite cannot have it")
        return self

    def times_file(self) -> Path | None:
        return Path(self.edge_times) if self.edge_times and _names_a_file(self.edge_times) else None


class GraphWorld(World):
    environment: GraphEnvironment
    _listed: list[Listed] = PrivateAttr([])  # the lines of a suite's list that its queries come from

    def _suite(self) -> dict[str, World]:
        suite = self.environment.suite
        if isinstance(suite, Path):
            if "queries" in self.model_fields_set:
                raise InputError(f"queries: {suite} has the suite's own; leave this key out")
            graphs = read_suite(suite, self.environment.folder)
            members = [
                _Member(files=list(files), queries=Queries.model_validate([list(line[1:]) for line in lines]))
                for files, lines in graphs.items()
            ]
            worlds = [self._on(member, lines) for member, lines in zip(members, graphs.values(), strict=True)]
        else:
            members = suite or []
            worlds = [self._on(member, []) for member in members]
        return dict(zip(_names(members), worlds, strict=True))

    def _on(self, member: _Member, listed: list[Listed]) -> World:
        environment = self.environment.model_copy(update={"files": member.files, "suite": None})
        world = self.model_copy(update={"environment": environment, "queries": member.queries or self.queries})
        world._listed = listed
        return world

    def model_name(self) -> str | None:
        return None if self.environment.groups else self.model or self.environment.model

    def files(self) -> list[Path]:
        environment = self.environment
        return [*environment.files, *filter(None, [environment.positions, environment.times_file()]), *super().files()]

    def build(self) -> Roadmap:
        given = self.environment
        if given.suite:
            raise InputError("environment: a suite has a roadmap for each of its graphs; read_configs gives them")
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
        scene = Backdrop(description=given.description, notes=[f"Read {loaded.account()}."])
        return Roadmap(model.graph, model.name, queries, positions, scene, geometry_s=seconds)

    def _queries(self, graph: Graph, positions: Floats | None, has_free_end: bool) -> list[tuple[int, Any]]:
        for line in self._listed:
            try:
                graph.vertex(line.start), graph.vertex(line.goal)
            except InputError as error:
                raise InputError(f"{line.place}: {error}") from None
        if self.queries.file and has_free_end:
            return list(dict.fromkeys(read_queries(self.queries.file, graph.vertex, lambda: None)))
        return [*self.queries.choose(graph, positions, self.random("queries"))]


def _names(members: list[_Member]) -> list[str]:
    """A graph is named after its first file, and after that file's folder too if two would have one name."""
    stems = [member.name or Path(member.files[0].name.removesuffix(".gz")).stem for member in members]
    counts = Counter(stems)
    names = [
        stem if member.name or counts[stem] == 1 else f"{member.files[0].resolve().parent.name}_{stem}"
        for member, stem in zip(members, stems, strict=True)
    ]
    names = [re.sub(r"[^\w.+-]+", "_", name).strip("_.")[:200] or "graph" for name in names]
    name, count = Counter(map(str.casefold, names)).most_common(1)[0] if names else ("", 0)
    if count > 1:
        raise InputError(f"environment: two graphs of the suite are named {name}; list each as {{name: …, files: …}}")
    return names
