"""The command line. A command imports its work only when it is called, which keeps `--help` quick.

It may import anything.
"""

from objagg_cli.cli.experiments import export, init, report, run, show
from objagg_cli.cli.options import Assignments, Config, Memory
from objagg_cli.cli.program import app, main
from objagg_cli.cli.solving import solve

__all__ = ["Assignments", "Config", "Memory", "app", "export", "init", "main", "report", "run", "show", "solve"]
