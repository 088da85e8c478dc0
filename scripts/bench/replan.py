"""Planning again after a box has moved, against planning anew, in one process."""

import warnings
from statistics import median
from time import perf_counter

import numpy as np
import yaml

from bench.common import ROOT, Inputs, header, row
from objagg_cli import Planner
from objagg_cli.errors import InputWarning
from objagg_cli.units import duration

_CONFIG = ROOT / "configs/panda.yaml"
_MOVE = np.array([0, 0.01, 0])


def replan(_: Inputs) -> None:
    """Each uncertain box moves in turn. A new planner samples about the new scene, so its front may differ a little."""
    names = ["refined", "anew", "again", "share: median", "worst", "the safest motion's length over a new planner's"]
    header("Planning again", names)
    warnings.simplefilter("ignore", InputWarning)
    Planner.from_config(_CONFIG).plan()  # so that it is compiled
    for refine in (False, True):
        scenario = yaml.safe_load((ROOT / "scenarios/shelf.yaml").read_text())
        planner, runs = Planner.from_config(_CONFIG), []
        planner.plan(refine=refine)
        for box in (box for box in scenario["boxes"] if "std" in box):
            box["center"] = (box["center"] + _MOVE).tolist()
            began = perf_counter()
            new = Planner.from_config(_CONFIG, [f"environment.scenario={scenario}"]).plan(refine=refine)
            between = perf_counter()
            planner.update(box["name"], center=box["center"])
            again = planner.plan(refine=refine)
            runs.append((between - began, perf_counter() - between, again.costs[0, -1] / new.costs[0, -1]))
        anew_s, again_s, lengths = np.array(runs).T
        shares = (f"{figure(again_s / anew_s):.0%}" for figure in (median, max))
        seconds = duration(median(anew_s)), duration(median(again_s))
        row("yes" if refine else "no", *seconds, *shares, f"{lengths.min():.2f} to {lengths.max():.2f}")
