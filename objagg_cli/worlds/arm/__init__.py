"""A planar arm that reaches between boxes of uncertain position.

It may import `worlds.world`, `worlds.planning`, `formats`, `drawing` and `search`, and no other world.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
