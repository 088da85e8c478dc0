"""objagg from Python: values in, values out.

It may import `formats`, `drawing` and `search`.
"""

from objagg_cli.library.front import Front
from objagg_cli.library.prepared import Prepared
from objagg_cli.library.raster import grid
from objagg_cli.library.solving import prepare, solve

__all__ = ["Front", "Prepared", "grid", "prepare", "solve"]
