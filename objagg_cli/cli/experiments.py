"""The arguments and help of the commands that work on configs and results."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from objagg_cli.cli.options import Assignments, Config, Memory
from objagg_cli.units import parse_duration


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
    budget: Annotated[
        str | None,
        Option(metavar="TIME", help="Such as 10m: short timeouts first, then longer ones while time is left."),
    ] = None,
) -> None:
    """Build roadmaps and race the solvers on them.

    Run it again to do only the runs that are missing.
    """
    from objagg_cli.cli.commands.run import run_configs

    limits = {key: value for key, value in {"timeout": timeout, "memory": memory}.items() if value is not None}
    how = {"dry_run": dry_run, "fresh": fresh}
    seconds = None if budget is None else parse_duration(budget)
    raise typer.Exit(run_configs(configs, assignments or [], limits, out, jobs, cluster=cluster, budget=seconds, **how))


def reproduce(
    budget: Annotated[
        str, Option(metavar="TIME", help="Such as 90m or 2h, on a machine that is otherwise idle.")
    ] = "30m",
    out: Annotated[Path, Option(metavar="DIR", help="Results and the report go here.")] = Path("results"),
    data: Annotated[
        Path | None, Option(metavar="DIR", help="A checkout of the authors' repository, in place of a download.")
    ] = None,
    jobs: Annotated[int | None, Option(metavar="N", min=1, help="Workers. By default, one per core.")] = None,
) -> None:
    """Run the paper's experiments, and report on its claims.

    The time goes first to the runs that can settle a claim. Run it again to go on from there.
    """
    from objagg_cli.cli.commands import reproduce as command

    raise typer.Exit(command.reproduce(parse_duration(budget), out, data, jobs))


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="One experiment's results, or a folder of them.")],
    clock: Annotated[
        str, Option(metavar="C", help="What the page leads with: search, cpu, labels, charged or paper.")
    ] = "search",
    against: Annotated[str | None, Option(metavar="SOLVER", help="Compare every other solver with this one.")] = None,
    mean: Annotated[
        str, Option(metavar="M", help="How speedups are averaged: geometric, or total for a ratio of total times.")
    ] = "geometric",
) -> None:
    """Draw figures and tables into DIR/report/index.html."""
    from objagg_cli.cli.commands.terminal import messages
    from objagg_cli.experiment.machine import cores
    from objagg_cli.report.page.write import write_report

    def progress(name: str) -> None:
        messages.print(f"Drew {name}")

    print(write_report(folder, progress, jobs=cores(), clock=clock, against=against, mean=mean))


def show(
    config: Config,
    out: Annotated[Path | None, Option(metavar="FILE", help="A .png, .pdf or .svg. By default, <name>.png.")] = None,
    assignments: Assignments = None,
) -> None:
    """Draw a config's scene, roadmap and queries."""
    from objagg_cli.cli.commands.preview import show_config

    show_config(config, assignments or [], out)


def export(
    config: Config,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the files go.")],
    safety: Annotated[bool, Option("--safety", help="Write 1 - risk, as the paper's C++ reads it.")] = False,
    assignments: Assignments = None,
) -> None:
    """Write a config's roadmap and queries as DIMACS files."""
    from objagg_cli.cli.commands.preview import export_config

    export_config(config, assignments or [], folder, safety=safety)


def init(folder: Annotated[Path, Argument(metavar="DIR", help="It is made if it does not exist.")]) -> None:
    """Copy the bundled configs and scenarios into DIR."""
    from objagg_cli.cli.commands.init import lay_out

    lay_out(folder)
