"""What every world is: the keys of a config that it reads, and a way to build a roadmap from them."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, NonNegativeInt, ValidationInfo

from objagg_cli.errors import InputError
from objagg_cli.formats.model_file import split_reference
from objagg_cli.formats.yaml_file import Section, beside_the_file
from objagg_cli.moved import forwarded
from objagg_cli.planning.robot import streams
from objagg_cli.roadmap import Roadmap
from objagg_cli.worlds.draft import Draft
from objagg_cli.worlds.queries import Queries

SCENARIO = "environment: scenario"  # how a message begins; `Config.build` puts the file before it


@contextmanager
def _without_keys() -> Iterator[None]:
    """For calls from Python, where a message must not speak of a config."""
    try:
        yield
    except InputError as error:
        if plain := re.match(rf"{SCENARIO}(\.robot)?[.:] ?|environment: ", str(error)):
            raise InputError(str(error)[plain.end() :]) from None
        raise


def _located(reference: str, info: ValidationInfo) -> str:
    file, name = split_reference(reference)
    return f"{beside_the_file(file, info)}:{name}" if file else name


ModelName = Annotated[str, AfterValidator(_located)]  # a built-in model, or FILE.py:NAME


class Environment(Section):
    """The `environment` of a config. A subclass adds the keys that describe its world."""

    kind: str


class World(Section):
    """The keys of a config that decide the roadmap and the queries. A subclass adds `environment` and its own."""

    seed: NonNegativeInt = 1
    queries: Queries = Queries()
    model: ModelName | None = None  # in place of the world's own cost model
    parameters: dict[str, float] = {}  # of a user's model

    @abstractmethod
    def build(self) -> Roadmap:
        """The same keys and files always give the same roadmap."""

    def model_name(self) -> str | None:
        """The cost model that the config chooses, if it does."""
        return self.model

    def _suite(self) -> dict[str, "World"]:
        """If its keys stand for many graphs, a world for each, by name."""
        return {}

    def files(self) -> list[Path]:
        """The files that `build` reads."""
        return [self.queries.file] if self.queries.file else []

    def _outdated(self, stored: Roadmap) -> str | None:
        """Why a roadmap that an earlier release built from the same keys and files is wrong, if it is."""
        return None

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that asking for more queries leaves the roadmap as it is."""
        return streams(self.seed)(purpose)


class RobotWorld(World):
    """A world whose edges are motions that take time to evaluate, so that `objagg plan` can leave most of them out."""

    @abstractmethod
    def draft(self) -> Draft:
        """The same keys and files always give the same draft."""

    def build(self) -> Roadmap:
        return self.draft().build()


__getattr__ = forwarded(__name__)
