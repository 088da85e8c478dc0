"""A refined front in the terminal: a few motions that span its trade-off."""

import numpy as np

from objagg_cli.cli.commands.terminal import messages, output, print_table
from objagg_cli.library.motions import MotionFront
from objagg_cli.library.steps import distinct_figures
from objagg_cli.units import duration, query_name

__all__: list[str] = []

_MOST = 7  # rows, besides one for a motion that hits an obstacle
_ENDINGS = {"timeout": " (stopped at the timeout)", "memory": " (stopped at the memory cap)"}


def print_motions(front: MotionFront, seconds: float) -> None:
    hits, ends = front.hits or [], query_name(front.graph.name(front.start), front.graph.name(front.goal))
    count = f"{len(front):,} motion{'s' * (len(front) != 1)}"
    proved = ". No other motion is better" * (front.is_true and len(front) > 0)
    output.print(f"{ends}: {count} in {duration(seconds)}{_ENDINGS.get(front.status, proved)}", style="bold")
    if not len(front):
        return
    clear = [i for i, names in enumerate(hits) if not names]
    shown = _spread(front, clear or list(range(len(front))))
    shortest = min(range(len(front)), key=lambda i: front.costs[i, -1])
    remarks = {i: f"hits {', '.join(hits[i])}" for i in [*shown, shortest] if hits[i]}
    if len(clear) > 1:
        remarks |= {min(clear, key=lambda i: front.costs[i, -1]): "the shortest"}
        remarks |= {clear[0]: "the safest"} if len(front.objectives) == 2 else {}
    shown += [shortest] * (shortest not in shown)
    columns = [distinct_figures(costs) for costs in front.costs[shown].T.tolist()]
    rows = [
        [str(i), *costs, str(len(front.motions[i])), remarks.get(i, "")]
        for i, *costs in zip(shown, *columns, strict=True)
    ]
    print_table(["motion", *front.objectives, "poses", ""], rows, left=[len(front.objectives) + 2])
    if len(shown) < len(front):
        colliding = len(front) - len(clear)
        of_which = f", of which {colliding:,} hit an obstacle at its mean position" * bool(colliding)
        messages.print(f"These are {len(shown)} of the {count}{of_which}. --json and --csv have them all.")


def _spread(front: MotionFront, among: list[int]) -> list[int]:
    """Both ends, and then each time the one that is least like those so far. Risks are compared by their ratios."""
    points = np.column_stack([np.log(front.costs[among, :-1] + 1e-4), front.costs[among, -1]])
    points /= np.maximum(np.ptp(points, axis=0), 1e-300)
    chosen = {0, int(points[:, -1].argmin())}
    for _ in range(_MOST - len(chosen)):
        chosen.add(int(np.linalg.norm(points[:, None] - points[list(chosen)], axis=2).min(axis=1).argmax()))
    return [among[i] for i in sorted(chosen)]
