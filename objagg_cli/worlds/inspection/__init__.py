"""A planar robot whose sensor is to see points on a structure.

It may import the modules of `worlds` and the layers below it, and no other world.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
