"""Cost models that a user writes as plain Python functions.

It may import the rest of `search`, and no other model.
"""

import sys
from typing import TYPE_CHECKING, TypeGuard

if TYPE_CHECKING:
    from objagg_cli.search.models.user.definition import Model

__all__: list[str] = []


def is_definition(value: object) -> "TypeGuard[Model]":
    """Whether it is a `Model`. Asking loads nothing, since there is none before its module is loaded."""
    return isinstance(value, getattr(sys.modules.get(f"{__name__}.definition"), "Model", ()))
