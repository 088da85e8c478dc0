"""Outside solvers: programs in any language that a config enters in the race. docs/your-solver.md is the contract."""

import hashlib
import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section
from objagg_cli.search.solvers import LAZY, SOLVERS


def _a_list(command: Any) -> Any:
    if isinstance(command, str):
        raise ValueError(f"it runs without a shell, so give a list of words, as in [{', '.join(command.split())}]")
    return command


class Program(Section):
    """An entry of a config's `solvers`."""

    name: Annotated[str, Field(coerce_numbers_to_str=True)]
    command: Annotated[
        tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...], Field(min_length=1), BeforeValidator(_a_list)
    ]

    @field_validator("name")
    @classmethod
    def _its_own(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.+-]{0,39}", name):
            raise ValueError(f"{name!r} cannot name a solver; use up to 40 letters, digits, and . + - _")
        if name.casefold() in (*SOLVERS, LAZY) or name.casefold().startswith("baseline-"):
            raise ValueError(f"{name} is one of objagg's own solvers; choose another name")
        return name

    def found(self, folder: Path, options: tuple[str, ...]) -> "Entrant":
        """The program as it starts from `folder`. A word that names a file there counts by its content."""
        first, folder = self.command[0], folder.resolve()
        executable = shutil.which(folder / first if Path(first).parent != Path() or first[:2] == "./" else first)
        if not executable:
            raise InputError(f"solver {self.name}: {first} is no program on the PATH, and no path to one from {folder}")
        digest = hashlib.sha256(json.dumps(self.command).encode())
        for word in self.command:
            if len(word) < 250 and (folder / word).is_file():
                digest.update((folder / word).read_bytes())
        return Entrant(self.name, self.command, folder, options, digest.hexdigest()[:16])


@dataclass(frozen=True)
class Entrant:
    """All that a worker needs to run a program."""

    name: str
    command: tuple[str, ...]
    folder: Path
    options: tuple[str, ...]  # of `objagg solve`, the same for every run
    digest: str  # a stored run with another one is done again
    eps_shares: tuple[tuple[str, float], ...] = ()

    def eps(self, eps: float) -> str:
        """As `--eps` takes it."""
        return ",".join(f"{cost}={eps * share!r}" for cost, share in self.eps_shares) or str(eps)
