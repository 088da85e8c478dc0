"""An outside solver for the risk model, in plain Python: the paper's ObjAgg, with nothing to make it fast.

objagg starts it once per run, and reads the line of JSON that it prints. configs/race.yaml enters it in a race.
"""

import argparse
import heapq
import json
import math
import time
from collections import defaultdict
from pathlib import Path


def read(files):
    """Per vertex, its arcs as (head, risks, length). There is a file per cost, and the last holds the lengths."""
    tables = [[line.split()[1:] for line in Path(file).read_text().splitlines() if line[:1] == "a"] for file in files]
    arcs = defaultdict(list)
    for rows in zip(*tables, strict=True):
        *risks, length = (float(row[2]) for row in rows)
        arcs[int(rows[0][0])].append((int(rows[0][1]), risks, length))
    return arcs


def total(risks):
    return 1 - math.prod(sorted(1 - risk for risk in risks))


def search(arcs, obstacles, start, goal, eps, deadline):
    """Paths leave the queue safest first, so a new solution has to be shorter than the last."""
    queue, closed, front, best = [(0.0, 0.0, (0.0,) * obstacles, (start,))], defaultdict(list), [], math.inf
    while queue:
        if time.perf_counter() > deadline:
            return "timeout", front
        risk, length, worst, path = heapq.heappop(queue)
        costs = (*worst, length)
        if length * (1 + eps) >= best or any(all(map(float.__le__, other, costs)) for other in closed[path[-1]]):
            continue
        closed[path[-1]].append(costs)
        if path[-1] == goal:
            front.append({"cost": [risk, length], "path": path})
            best = length
            continue
        for head, risks, step in arcs[path[-1]]:
            further = tuple(map(max, worst, risks))
            heapq.heappush(queue, (total(further), length + step, further, (*path, head)))
    return "solved" if front else "unreachable", front


parser = argparse.ArgumentParser()
parser.add_argument("files", nargs="+")
parser.add_argument("--model", choices=["risk"])
parser.add_argument("--from", dest="start", type=int)
parser.add_argument("--to", dest="goal", type=int)
parser.add_argument("--eps", type=float)
parser.add_argument("--timeout", type=float)
given = parser.parse_args()

graph = read(given.files)
began = time.perf_counter()  # reading the graph does not count
status, paths = search(graph, len(given.files) - 1, given.start, given.goal, given.eps, began + given.timeout)
print(json.dumps({"status": status, "search_s": time.perf_counter() - began, "front": paths}))
