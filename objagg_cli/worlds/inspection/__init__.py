"""A planar robot whose sensor is to see points on a structure.

It may import `worlds.world`, `worlds.planning`, `formats`, `drawing` and `search`, and no other world.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
