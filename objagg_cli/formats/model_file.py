"""Cost models by name: a built-in one, or `FILE.py:NAME` for a user's. Such a file is code, and is run."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from objagg_cli.errors import InputError, lookup, unknown
from objagg_cli.formats.code_file import run_file
from objagg_cli.formats.text import read_text
from objagg_cli.search.model import CostModel
from objagg_cli.search.models import MODELS
from objagg_cli.search.models.user.definition import Model, numbers_by_name
from objagg_cli.search.models.user.model import model_class


@dataclass(frozen=True)
class ModelSource:
    """All that another process or machine needs to have the same model."""

    name: str
    file: str = ""  # for a user's model
    text: str = ""
    parameters: tuple[tuple[str, float], ...] = ()  # those that replace the model's own values

    @classmethod
    def read(cls, reference: str, parameters: Mapping[str, float] | None = None) -> "ModelSource":
        file, name = split_reference(reference)
        values = tuple(sorted(numbers_by_name(parameters).items()))
        if values and not file:
            raise InputError(f"parameter {values[0][0]}: the {name} model has no parameters; a model of your own can")
        return cls(name, str(file), read_text(file), values) if file else cls(name)

    def load(self) -> type[CostModel]:
        if not self.file:
            return lookup("model", self.name, MODELS)
        return model_class(_defined(self.name, self.file, self.text), dict(self.parameters))


def split_reference(reference: str) -> tuple[Path | None, str]:
    """The file, if there is one, and the model's name."""
    file, _, name = reference.rpartition(":")
    if reference.lower().endswith(".py"):
        raise InputError(f"model {reference}: say which of the file's models, as in {reference}:NAME")
    return (Path(file), name) if file.lower().endswith(".py") else (None, lookup("model", reference, MODELS).name)


def find_model(reference: str, parameters: Mapping[str, float] | None = None) -> type[CostModel]:
    return ModelSource.read(reference, parameters).load()


@cache
def _defined(name: str, file: str, text: str) -> Model:
    module = run_file(file, text)
    models = {key: value for key, value in vars(module).items() if isinstance(value, Model)}
    if not models:
        raise InputError(f"{file}: it defines no model; expected a line like {name} = Model(extend, ...)")
    if name not in models:
        raise InputError(f"{file}: {unknown('model', name, models)}")
    return models[name]
