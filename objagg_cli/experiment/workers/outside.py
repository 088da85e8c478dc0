"""One run of an outside solver: from a query to its command line, and from what it prints to a record."""

from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, ValidationError

from objagg_cli.experiment.agreement import path_faults
from objagg_cli.experiment.export import cost_files, export
from objagg_cli.experiment.plan import Limits
from objagg_cli.experiment.store import Record, Run
from objagg_cli.experiment.workers import child
from objagg_cli.experiment.workers.programs import Entrant
from objagg_cli.roadmap import Roadmap
from objagg_cli.search.model import CostModel
from objagg_cli.search.query import DEFAULT_ALGORITHM

_OVERSTAY = 1.1  # times the timeout
LOADING_S, _BYTES_PER_S = 10.0, 2e6  # a program may take this long to start, and longer to read larger files


class _Point(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    cost: list[Annotated[float, Field(strict=True)]]
    path: Annotated[list[int], Field(min_length=1)] | None = None


class _Reply(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    status: Literal["solved", "unreachable", "timeout", "memory"]
    search_s: NonNegativeFloat
    front: list[_Point]
    expanded: NonNegativeInt | None = None
    generated: NonNegativeInt | None = None
    charged_s: NonNegativeFloat | None = None
    cpu_s: NonNegativeFloat | None = None


class _Garbled(Exception):
    """What a program did wrong."""


class Exported:
    """A roadmap as the files of `objagg export`."""

    def __init__(self, roadmap: Roadmap, costs: int, folder: Path, model: CostModel | None = None) -> None:
        """Each worker writes the files anew, and each appears whole.

        `costs` is the number of solution costs. With a `model`, a program's paths are held to their stated costs.
        """
        self._model = model
        folder.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=folder) as draft:
            export(roadmap, Path(draft))
            for file in Path(draft).iterdir():
                file.replace(folder / file.name)
        self.graph, self.costs, self.files = roadmap.graph, costs, cost_files(roadmap.graph, folder)
        self._reading_s = sum(file.stat().st_size for file in self.files) / _BYTES_PER_S
        self._arcs = set(zip((self.graph.source + 1).tolist(), (self.graph.target + 1).tolist(), strict=True))

    def answer(self, entrant: Entrant, run: Run, limits: Limits) -> Record:
        start, goal = (None if end is None else self.graph.vertex(end) + 1 for end in (run.start, run.goal))
        query: list[object] = ["--from", start, *(["--to", goal] if goal else []), "--eps", entrant.eps(run.eps)]
        query += ["--timeout", limits.timeout]
        command = [str(word) for word in (*entrant.command, *self.files, *entrant.options, *query)]
        patience = _OVERSTAY * limits.timeout + LOADING_S + self._reading_s
        record = run._asdict() | {"algorithm": DEFAULT_ALGORITHM, "program": entrant.digest}
        record |= {"search_s": 0.0, "expanded": None, "generated": None, "front": []}
        try:
            ending = child.run(command, entrant.folder, patience, limits.memory)
            record |= self._outcome(ending, limits, start, goal)
        except OSError as error:
            return record | {"status": "error", "message": f"cannot start {command[0]}: {error.strerror}"}
        except _Garbled as error:
            return record | {"status": "error", "message": str(error)}
        return record | path_faults(self._model, record) if self._model else record

    def _outcome(self, ending: child.Ending, limits: Limits, start: int | None, goal: int | None) -> Record:
        if ending.cause == "timeout":
            return {"status": "timeout", "search_s": limits.timeout, "message": "it overstayed, and was killed"}
        if ending.cause == "memory":
            seconds = min(ending.seconds, limits.timeout)
            return {"status": "memory", "search_s": seconds, "message": "it outgrew the memory cap, and was killed"}
        reply = _reply(ending)
        front = [self._point(point, start, goal) for point in reply.front]
        outcome = reply.model_dump(exclude_none=True) | {"front": front, "search_s": max(reply.search_s, 1e-6)}
        if reply.search_s > _OVERSTAY * limits.timeout:  # our own solvers would have been stopped
            outcome |= {"status": "timeout", "search_s": limits.timeout, "front": []}
        return outcome

    def _point(self, point: _Point, start: int | None, goal: int | None) -> dict[str, Any]:
        if len(point.cost) != self.costs:
            raise _Garbled(f"it gave the cost {point.cost}; expected {self.costs} numbers")
        if point.path is None:
            return {"cost": point.cost}
        if point.path[0] != start or goal not in (None, point.path[-1]):
            raise _Garbled(f"a path leads from {point.path[0]} to {point.path[-1]}; it was asked for {start} to {goal}")
        for arc in pairwise(point.path):
            if arc not in self._arcs:
                raise _Garbled("a path steps from {} to {}, which is no arc of its files".format(*arc))
        return {"cost": point.cost, "path": [self.graph.ids[vertex - 1] for vertex in point.path]}


def _reply(ending: child.Ending) -> _Reply:
    """The last line that starts as a JSON object does. A program may print others."""
    if ending.cause == "output":
        raise _Garbled("it printed without end, and was killed")
    if ending.cause != 0:
        raise _Garbled(f"it ended with status {ending.cause}" + _last_words(ending.errors))
    lines = [line for line in ending.output.splitlines() if line.lstrip().startswith("{")]
    if not lines:
        raise _Garbled("it printed no line of JSON" + _last_words(ending.output or ending.errors))
    try:
        reply = _Reply.model_validate_json(lines[-1])
    except ValidationError as failure:
        error = failure.errors()[0]
        where = ".".join(map(str, error["loc"]))
        raise _Garbled(f"its line of JSON is wrong: {where}{': ' * bool(where)}{error['msg']}") from None
    if reply.search_s > ending.seconds:
        raise _Garbled(f"it gave search_s as {reply.search_s:g}, but ran for {ending.seconds:.3g} seconds")
    return reply


def _last_words(text: str) -> str:
    lines = text.strip().splitlines()
    return f"; its last line was {lines[-1][:200]!r}" if lines else ""
