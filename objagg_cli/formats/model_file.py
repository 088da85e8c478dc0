"""Cost models by name: a built-in one, or `FILE.py:NAME` for a user's. Such a file is code, and is run."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from objagg_cli.errors import InputError, lookup, unknown
from objagg_cli.formats.code_file import run_file
from objagg_cli.formats.text import read_text
from objagg_cli.search.model import CostModel
from objagg_cli.search.models import MODELS
from objagg_cli.search.models.user.definition import Model
from objagg_cli.search.models.user.model import model_class


@dataclass(frozen=True)
class ModelSource:
    """All that another process or machine needs to have the same model."""

    name: str
    file: str = ""  # for a user's model
    text: str = ""

    @classmethod
    def read(cls, reference: str) -> "ModelSource":
        file, name = split_reference(reference)
        return cls(name, str(file), read_text(file)) if file else cls(name)

    def load(self) -> type[CostModel]:
        return _run(self) if self.file else lookup("model", self.name, MODELS)


def split_reference(reference: str) -> tuple[Path | None, str]:
    """The file, if there is one, and the model's name."""
    file, _, name = reference.rpartition(":")
    if reference.lower().endswith(".py"):
        raise InputError(f"model {reference}: say which of the file's models, as in {reference}:NAME")
    return (Path(file), name) if file.lower().endswith(".py") else (None, lookup("model", reference, MODELS).name)


def find_model(reference: str) -> type[CostModel]:
    return ModelSource.read(reference).load()


@cache
def _run(source: ModelSource) -> type[CostModel]:
    module = run_file(source.file, source.text)
    models = {name: value for name, value in vars(module).items() if isinstance(value, Model)}
    if not models:
        raise InputError(f"{source.file}: it defines no model; expected a line like {source.name} = Model(extend, ...)")
    if source.name not in models:
        raise InputError(f"{source.file}: {unknown('model', source.name, models)}")
    return model_class(models[source.name])
