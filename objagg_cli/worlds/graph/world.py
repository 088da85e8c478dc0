"""An experiment on the user's own graph files."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from objagg_cli.formats.graphs import edge_times
from objagg_cli.formats.graphs.read import READERS, read_model
from objagg_cli.formats.lists import read_positions, read_queries
from objagg_cli.formats.text import suffix_of
from objagg_cli.formats.yaml_file import OneOrMore, RelativePath, Section, beside_the_file
from objagg_cli.roadmap import Roadmap, Scene
from objagg_cli.worlds.world import ModelName, World


def _names_a_file(times: str) -> bool:
    return suffix_of(Path(times)) in READERS


def _located(times: str, info: ValidationInfo) -> str:
    return str(beside_the_file(Path(times), info)) if _names_a_file(times) else times


class GraphEnvironment(Section):
    kind: Literal["graph"]
    files: Annotated[list[RelativePath], Field(min_length=1), OneOrMore]
    model: ModelName = "risk"
    safety: bool = False
    undirected: bool = False
    positions: RelativePath | None = None
    description: str = ""
    groups: dict[str, Annotated[list[Annotated[str, Field(coerce_numbers_to_str=True)]], OneOrMore]] = {}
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
        options = {"safety": given.safety, "undirected": given.undirected}
        times_file = given.times_file()
        column = "" if times_file else given.edge_times or ""
        seconds = edge_times.from_column(given.files, column) if column else None
        model = read_model(given.files, self.model or given.model, groups=given.groups, aside=column, **options)
        graph = model.graph
        if times_file:
            seconds = edge_times.from_file(times_file, graph)
        positions = read_positions(given.positions, graph) if given.positions else None
        if self.queries.file and model.has_free_end:
            queries = list(dict.fromkeys(read_queries(self.queries.file, graph.vertex, lambda: None)))
        else:
            queries = [*self.queries.choose(graph, positions, self.random("queries"))]
        return Roadmap(graph, model.name, queries, positions, Scene(description=given.description), geometry_s=seconds)
