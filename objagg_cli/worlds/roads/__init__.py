"""Route planning on a map with paved and unpaved roads.

It may import the modules of `worlds` and the layers below it, and no other world.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
