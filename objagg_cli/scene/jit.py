"""How geometry is compiled. numba's disk cache follows one file, so such a function calls only those of its own."""

from typing import cast

from numba import njit

from objagg_cli.search.disk_cache import cached
from objagg_cli.search.jit import F


def compiled(function: F) -> F:
    """Cached on disk, and free to run in several threads at once."""
    return cast(F, cached(njit(nogil=True, error_model="numpy")(function)))
