"""The report as one HTML page.

It may import the rest of `report`, `experiment` and all below it.
"""

from objagg_cli.moved import forwarded

__getattr__ = forwarded(__name__)
