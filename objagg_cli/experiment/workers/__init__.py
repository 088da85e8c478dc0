"""The processes that answer runs, on this machine or on a cluster.

It may import the rest of `experiment`, `worlds` and all below it.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
