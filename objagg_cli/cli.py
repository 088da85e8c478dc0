"""The command line. Each command imports its work only when it is called, which keeps `--help` quick."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from objagg_cli import __version__
from objagg_cli.errors import InputError, InputWarning

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Config = Annotated[Path, Argument(metavar="CONFIG", help="A YAML config.", show_default=False)]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY.PATH=VALUE", help="Override a key of the config. Can be repeated.")
]
Memory = Annotated[
    str | None, Option(metavar="SIZE", help="Cap on one search, such as 4G. By default, a share of the free memory.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"objagg {__version__}")
        raise typer.Exit


@app.callback()
def _objagg(
    _: Annotated[bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """Exact Pareto fronts for paths with many hidden costs, such as a collision risk per obstacle."""


@app.command(epilog="Example: objagg run configs/tiny.yaml --set queries.count=3")
def run(
    configs: Annotated[list[Path], Argument(metavar="CONFIG...", help="YAML configs.", show_default=False)],
    out: Annotated[Path, Option(metavar="DIR", help="Results go to DIR/<name>.")] = Path("results"),
    jobs: Annotated[int | None, Option(metavar="N", min=1, help="Workers. By default, one per core.")] = None,
    timeout: Annotated[float | None, Option(metavar="S", help="Seconds per run, in place of the config's.")] = None,
    memory: Memory = None,
    assignments: Assignments = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the runs and the worst-case time, then stop.")] = False,
    fresh: Annotated[bool, Option("--fresh", help="Move earlier results aside and start again.")] = False,
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="Send the runs to this dask scheduler.")] = None,
) -> None:
    """Build roadmaps and race the solvers on them.

    Run it again to do only the runs that are missing.
    """
    from objagg_cli.commands.run import run_configs

    limits = {key: value for key, value in {"timeout": timeout, "memory": memory}.items() if value is not None}
    raise typer.Exit(
        run_configs(configs, assignments or [], limits, out, jobs, dry_run=dry_run, fresh=fresh, cluster=cluster)
    )


@app.command(epilog="Example: objagg report results/")
def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="One experiment's results, or a folder of them.")],
) -> None:
    """Draw figures and tables into DIR/report/index.html."""
    from objagg_cli.commands.terminal import messages
    from objagg_cli.experiment.machine import cores
    from objagg_cli.report.page import write_report

    print(write_report(folder, lambda name: messages.print(f"Drew {name}"), jobs=cores()))


@app.command(epilog="Example: objagg solve scenarios/two_obstacles.csv --model risk --from start --to goal")
def solve(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="A CSV edge list, GraphML, a DIMACS file per cost, or a map.")
    ],
    model: Annotated[
        str, Option(metavar="NAME", help="risk, sum, roads, inspection, or FILE.py:NAME, which is run as code.")
    ],
    start: Annotated[str | None, Option("--from", metavar="ID", help="The start: an id, or lat,lon on a map.")] = None,
    goal: Annotated[
        str | None, Option("--to", metavar="ID", help="The goal. Without it, an inspection ends anywhere.")
    ] = None,
    queries: Annotated[Path | None, Option(metavar="FILE", help="A file of start,goal lines.")] = None,
    solver: Annotated[
        str, Option(metavar="NAME", help="objagg-plus, objagg, baseline, or on roads baseline-CLM and the like.")
    ] = "objagg-plus",
    algorithm: Annotated[str, Option(metavar="NAME", help="namoa-dr or apex.")] = "namoa-dr",
    eps: Annotated[float, Option(metavar="E", help="Return fewer paths, within a factor 1 + E in length.")] = 0.0,
    max_risk: Annotated[
        float | None, Option(metavar="R", help="Return the shortest path with at most this risk.")
    ] = None,
    max_length: Annotated[float | None, Option(metavar="L", help="Return the safest path at most this long.")] = None,
    timeout: Annotated[float | None, Option(metavar="S", help="Seconds per query; then show what was found.")] = None,
    memory: Memory = None,
    safety: Annotated[bool, Option("--safety", help="The files hold 1 - risk.")] = False,
    undirected: Annotated[bool, Option("--undirected", help="Every edge can be followed both ways.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON per query, with whole paths.")] = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the fronts to a .png, .pdf or .svg.")] = None,
    geojson: Annotated[Path | None, Option(metavar="FILE", help="Write a map's routes as GeoJSON.")] = None,
    gpx: Annotated[Path | None, Option(metavar="FILE", help="Write a map's routes as GPX tracks.")] = None,
    eps_on: Annotated[
        str, Option(metavar="COST,...", help="The solution costs that --eps applies to in place of length, or all.")
    ] = "",
    group: Annotated[
        list[str] | None,
        Option(metavar="NAME=COLUMN,...", help="A group of obstacles with a risk of its own. Can be repeated."),
    ] = None,
) -> None:
    """Find the Pareto front on a graph of your own.

    With both --max-risk and --max-length, it returns the part of the front within both.
    """
    from objagg_cli.commands.solve import Options, Outputs, Queries, solve_files

    named = [name.strip() for name in eps_on.split(",") if name.strip()]
    options = Options(solver, algorithm, eps, timeout, memory, max_risk, max_length, named)
    asked = Queries(start, goal, queries)
    solve_files(
        files,
        model,
        asked,
        options,
        Outputs(as_json, plot, geojson, gpx),
        safety=safety,
        undirected=undirected,
        groups=group or [],
    )


@app.command(epilog="Example: objagg show configs/point12.yaml")
def show(
    config: Config,
    out: Annotated[Path | None, Option(metavar="FILE", help="A .png, .pdf or .svg. By default, <name>.png.")] = None,
    assignments: Assignments = None,
) -> None:
    """Draw a config's scene, roadmap and queries."""
    from objagg_cli.commands.preview import show_config

    show_config(config, assignments or [], out)


@app.command(epilog="Example: objagg export configs/point12.yaml dimacs/")
def export(
    config: Config,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the files go.")],
    safety: Annotated[bool, Option("--safety", help="Write 1 - risk, as the paper's C++ reads it.")] = False,
    assignments: Assignments = None,
) -> None:
    """Write a config's roadmap and queries as DIMACS files."""
    from objagg_cli.commands.preview import export_config

    export_config(config, assignments or [], folder, safety=safety)


@app.command(epilog="Example: objagg init work")
def init(folder: Annotated[Path, Argument(metavar="DIR", help="It is made if it does not exist.")]) -> None:
    """Copy the bundled configs and scenarios into DIR."""
    from objagg_cli.commands.init import lay_out

    lay_out(folder)


def main() -> None:
    """Exits with 0 when done, 1 when something failed, 2 on bad input and 130 when interrupted."""
    show_any_warning, shown = warnings.showwarning, set()

    def show_warning(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if not issubclass(category, InputWarning):
            show_any_warning(message, category, *args, **kwargs)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    warnings.showwarning = show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # ε and → on a console that lacks them
    try:
        app(prog_name="objagg")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        sys.exit(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except MemoryError:
        sys.exit("error: out of memory; try a smaller roadmap or graph")
