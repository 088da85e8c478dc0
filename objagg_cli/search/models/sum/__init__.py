"""Costs that all add up.

It may import the rest of `search`, and no other model.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
