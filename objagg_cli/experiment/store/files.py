"""What all files of a results folder share: how they are written, and how their faults are put into words."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from pydantic import BaseModel, ConfigDict, ValidationError

REMEDY = "restore it from a copy, or run again with --fresh"


class Shape(BaseModel):
    """What readers rely on in some stored JSON. Nothing is converted, and keys that it does not name are let be."""

    model_config = ConfigDict(strict=True, defer_build=True)


def cause(error: Exception) -> str:
    """What is wrong with stored data, in a few words."""
    if not isinstance(error, ValidationError):
        return error.strerror or str(error) if isinstance(error, OSError) else str(error)
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"] if part not in ("int", "str")) or "it"
    if first["type"] == "missing":
        return f"{key} is missing"
    wanted = "should be a JSON object" if first["type"] == "model_type" else first["msg"].removeprefix("Input ")
    return f"{key} {wanted[0].lower()}{wanted[1:]}, not {first['input']!r:.40}"


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """The system does not say which file it could not write to."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, cause(error), str(path)) from None


def sync(file: IO[Any]) -> None:
    file.flush()
    os.fsync(file.fileno())


def replace_text(path: Path, text: str) -> None:
    """A reader finds the old text or the new, whole."""
    draft = path.with_name(f"{path.name}.new")
    with naming(path):
        try:
            with draft.open("w", encoding="utf-8") as file:
                file.write(text)
                sync(file)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
