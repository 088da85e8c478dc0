"""Road maps, and the routes found on them.

It may import the rest of `formats`, and `search`.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
