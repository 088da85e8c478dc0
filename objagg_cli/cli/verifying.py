"""The arguments and help of `objagg verify`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option


def verify(
    folder: Annotated[Path, Argument(metavar="DIR", help="One experiment's results, or a folder of them.")],
    draws: Annotated[int, Option(metavar="N", min=1, max=10**9, help="How often the obstacles are drawn.")] = 4000,
) -> None:
    """Replay the stored paths against drawn obstacles.

    It stores how often each path collides, for the report. The exit status is 1 if a risk that is stated as a bound
    is understated.
    """
    from objagg_cli.cli.commands.verify import verify_folder

    raise typer.Exit(verify_folder(folder, draws))
