"""The typer app, and how its faults become exit statuses."""

import sys
import warnings
from typing import Annotated, Any

import typer
from typer import Option

from objagg_cli import __version__
from objagg_cli.cli import experiments, planning, solving, verifying
from objagg_cli.errors import InputError, InputWarning, printable

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"objagg {__version__}")
        raise typer.Exit


@app.callback()
def _objagg(
    _: Annotated[bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """Exact Pareto fronts for paths with many hidden costs, such as a collision risk per obstacle."""


_EXAMPLES: dict[Any, str] = {
    experiments.run: "objagg run configs/tiny.yaml --set queries.count=3",
    planning.plan: "objagg plan configs/crisp.yaml --csv motions.csv",
    experiments.report: "objagg report results/",
    verifying.verify: "objagg verify results/",
    experiments.reproduce: "objagg reproduce --budget 30m",
    solving.solve: "objagg solve scenarios/two_obstacles.csv --model risk --from start --to goal",
    experiments.show: "objagg show configs/point12.yaml",
    experiments.export: "objagg export configs/point12.yaml dimacs/",
    experiments.init: "objagg init work",
}
for command, example in _EXAMPLES.items():
    app.command(epilog=f"Example: {example}")(command)


def main() -> None:
    """Exits with 0 when done, 1 when something failed, 2 on bad input and 130 when interrupted."""
    show_any_warning, shown = warnings.showwarning, set()

    def show_warning(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if not issubclass(category, InputWarning):
            show_any_warning(message, category, *args, **kwargs)
        elif str(message) not in shown:
            shown.add(str(message))
            print(printable(f"warning: {message}"), file=sys.stderr)

    warnings.showwarning = show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # ε and → on a console that lacks them
    try:
        app(prog_name="objagg")
    except InputError as error:
        print(printable(f"error: {error}"), file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        sys.exit(printable(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"))
    except MemoryError:
        sys.exit("error: out of memory; try a smaller roadmap or graph")
