"""An experiment on the user's own graph files."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from objagg_cli.formats.graphs.read import read_model
from objagg_cli.formats.lists import read_positions, read_queries
from objagg_cli.formats.yaml_file import OneOrMore, RelativePath, Section
from objagg_cli.roadmap import Roadmap, Scene
from objagg_cli.worlds.world import ModelName, World


class GraphEnvironment(Section):
    kind: Literal["graph"]
    files: Annotated[list[RelativePath], Field(min_length=1), OneOrMore]
    model: ModelName = "risk"
    safety: bool = False
    undirected: bool = False
    positions: RelativePath | None = None
    description: str = ""
    groups: dict[str, Annotated[list[Annotated[str, Field(coerce_numbers_to_str=True)]], OneOrMore]] = {}


class GraphWorld(World):
    environment: GraphEnvironment

    def model_name(self) -> str | None:
        return None if self.environment.groups else self.model or self.environment.model

    def files(self) -> list[Path]:
        environment = self.environment
        return [*environment.files, *filter(None, [environment.positions]), *super().files()]

    def build(self) -> Roadmap:
        given = self.environment
        options = {"safety": given.safety, "undirected": given.undirected}
        model = read_model(given.files, self.model or given.model, groups=given.groups, **options)
        graph = model.graph
        positions = read_positions(given.positions, graph) if given.positions else None
        if self.queries.file and model.has_free_end:
            queries = list(dict.fromkeys(read_queries(self.queries.file, graph.vertex, lambda: None)))
        else:
            queries = [*self.queries.choose(graph, positions, self.random("queries"))]
        return Roadmap(graph, model.name, queries, positions, Scene(description=given.description))
