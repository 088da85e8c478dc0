"""How this folder is compiled."""

import hashlib
from pathlib import Path
from typing import cast

import numba

from objagg_cli.search.disk_cache import cached
from objagg_cli.search.jit import _OPTIONS, F

__all__: list[str] = []

_DIGEST = hashlib.sha256(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))).hexdigest()[:12]


def kernel(function: F) -> F:
    """For a function that Python calls. Its name gets a digest of the folder, so any edit there compiles it anew."""
    function.__qualname__ += f"_{_DIGEST}"
    return cast(F, cached(numba.njit(nogil=True, **_OPTIONS)(function)))


def pasted(function: F) -> F:
    """For a helper whose result holds records, which a compiled function cannot return."""
    return cast(F, numba.njit(inline="always")(function))
