"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Config = Annotated[Path, Argument(metavar="CONFIG", help="A YAML config.", show_default=False)]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY.PATH=VALUE", help="Override a key of the config. Can be repeated.")
]
Memory = Annotated[
    str | None, Option(metavar="SIZE", help="Cap on one search, such as 4G. By default, a share of the free memory.")
]
