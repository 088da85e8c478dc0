"""Runs every experiment that needs no network. The time that is left then goes to runs that timed out.

The same command again goes on from where it stopped.
"""

import argparse
import math
import re
import subprocess
import sys
from pathlib import Path
from time import monotonic

from objagg_cli.experiment import machine
from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.store import Store

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
EXPERIMENTS = ["roads", "inspection", "groups", "crisp", "arm", "point8", "point12", "apex", "scaling"]
LONGEST_S = {"arm": 1500, "point8": 3600, "point12": 3600}  # the paper's timeouts, for the claims that they decide
_REPORT_S = 45  # of the budget
_WORTH_RAISING = 1.5  # times; a run that timed out starts again from nothing


def _seconds(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*)\s*(s|m|min|h|d)", text.strip().lower())
    if not match:
        raise argparse.ArgumentTypeError(f"cannot read {text!r}; expected a time such as 90m or 2h")
    return float(match[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[match[2][0]]


def _objagg(*arguments: object, deadline: float = math.inf) -> int:
    """The exit status, which is 0 too if the deadline stopped it."""
    if monotonic() >= deadline:
        return 0
    with subprocess.Popen([sys.executable, "-m", "objagg_cli", *map(str, arguments)]) as process:
        try:
            return process.wait(None if deadline == math.inf else deadline - monotonic())
        except subprocess.TimeoutExpired:
            process.terminate()
            return 0


def _timeout(name: str, out: Path) -> float:
    """The highest that this experiment has had."""
    store, own = Store(out / name), read_configs(CONFIGS / f"{name}.yaml")[0].settings.timeout
    return float(max(own, store.manifest()["config"]["timeout"] if store.exists() else 0))


def _cut_off(name: str, out: Path) -> int:
    return sum(record["status"] == "timeout" for record in Store(out / name).records().values())


def main() -> int:
    parser = argparse.ArgumentParser("scripts/reproduce", description=__doc__)
    parser.add_argument("budget", type=_seconds, help="such as 90m or 2h, on a machine that is otherwise idle")
    parser.add_argument("--out", type=Path, default=Path("results"), help="by default, results")
    arguments = parser.parse_args()
    out, deadline, cores = arguments.out, monotonic() + arguments.budget - _REPORT_S, machine.cores()

    def run(name: str, timeout: float) -> int:
        return _objagg("run", CONFIGS / f"{name}.yaml", "--out", out, "--timeout", timeout, deadline=deadline)

    statuses = [run(name, _timeout(name, out)) for name in EXPERIMENTS]
    while not any(statuses):
        # Each gets an equal share of the time that is left, as if none of its runs would finish.
        raisable = [name for name in LONGEST_S if _cut_off(name, out) and _timeout(name, out) < LONGEST_S[name]]
        raised = 0
        for place, name in enumerate(raisable):
            share = 0.95 * (deadline - monotonic()) / (len(raisable) - place)
            timeout = min(math.floor(share / math.ceil(_cut_off(name, out) / cores)), LONGEST_S[name])
            if timeout >= min(_WORTH_RAISING * _timeout(name, out), LONGEST_S[name]):
                statuses.append(run(name, timeout))
                raised += 1
        if not raised:
            break
    return max(*statuses, _objagg("report", out))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
