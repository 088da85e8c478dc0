"""The CRISP surgical robot in a pleural cavity.

It may import the modules of `worlds` and the layers below it, and no other world.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
