"""The search itself: the paper's Algorithm 1, A*pex, the orders of OPEN, and the slices that check limits.

It may import the rest of `search`, and no model.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
