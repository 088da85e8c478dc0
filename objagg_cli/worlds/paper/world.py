"""The paper's point robot, on the authors' own roadmap and with the edge times that they measured."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from objagg_cli.formats.graphs import edge_times
from objagg_cli.formats.graphs.read import read_model
from objagg_cli.formats.lists import read_positions
from objagg_cli.formats.yaml_file import RelativePath, Section
from objagg_cli.roadmap import Backdrop, Roadmap, Shadow, shadows_of
from objagg_cli.worlds.paper.files import folder_for
from objagg_cli.worlds.world import World


class PaperEnvironment(Section):
    kind: Literal["paper"]
    obstacles: Literal[4, 8, 12]
    folder: Annotated[RelativePath | None, Field(exclude=True)] = None  # every copy gives the same roadmap


class PaperWorld(World):
    environment: PaperEnvironment

    def build(self) -> Roadmap:
        count = self.environment.obstacles
        folder, names = folder_for(count, self.environment.folder), [f"obstacle_{i}" for i in range(count)]
        *costs, times = (folder / f"file_{i}.gr" for i in range(count + 2))
        graph = replace(read_model(costs, "risk", safety=True).graph, columns=(*names, "length"))
        positions = read_positions(folder / "vertex_positions.txt", graph)
        scene = Backdrop(
            description=f"The roadmap of Peer, Weiss, Alterovitz and Salzman, with {count} obstacles.",
            shadows=_shadows(folder / "obstacle_shadow_definitions.txt", names),
        )
        queries = self.queries.choose(graph, positions, self.random("queries"))
        return Roadmap(graph, "risk", queries, positions, scene, geometry_s=edge_times.from_file(times, graph))


def _shadows(path: Path, names: list[str]) -> list[Shadow]:
    """The file has rows of left, top, width, height and risk. Some inner shadows of walls have a negative side."""
    shadows = []
    for name, rows in zip(names, np.split(np.loadtxt(path), len(names)), strict=True):
        left, top, width, height, risks = rows[(rows[:, 2:4] > 0).all(axis=1)].T
        shadows += shadows_of([name], [np.column_stack([left, top - height, left + width, top])], risks)
    return shadows
