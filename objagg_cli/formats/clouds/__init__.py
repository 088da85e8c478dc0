"""Scans and point clouds.

It may import the rest of `formats`, and `search`.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
