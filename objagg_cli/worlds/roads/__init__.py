"""Route planning on a map with paved and unpaved roads.

It may import `worlds.world`, `worlds.planning`, `formats`, `drawing` and `search`, and no other world.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
