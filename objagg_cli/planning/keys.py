"""Python values in place of a config's keys."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from objagg_cli.errors import InputError

__all__: list[str] = []

M = TypeVar("M", bound=BaseModel)


def validated(model: type[M], values: Any, *within: str) -> M:
    """A fault gets one message, which names its key after those `within` which it lies."""
    try:
        return model.model_validate(_plain(values))
    except ValidationError as failure:
        error = failure.errors()[0]
        key, cause = ".".join([*within, *map(str, error["loc"])]), error.get("ctx", {}).get("error")
        problem = cause or f"{error['msg'].removeprefix('Input ')} (found {error['input']!r:.60})"
        raise InputError(f"{key}: {problem}" if key else str(problem)) from None


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
